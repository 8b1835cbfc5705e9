package cli

import (
	"os"
	"sync/atomic"
)

// An outputFile is standard output. It remembers a failed write, so that no
// command reports success after its results were lost, as on a full disk.
type outputFile struct {
	file    *os.File
	failure atomic.Pointer[error]
}

func (f *outputFile) Write(data []byte) (int, error) {
	n, err := f.file.Write(data)
	if err != nil {
		f.failure.CompareAndSwap(nil, &err)
	}
	return n, err
}

// Read and Fd let libraries find out whether this is a terminal.
func (f *outputFile) Read(data []byte) (int, error) { return f.file.Read(data) }
func (f *outputFile) Fd() uintptr                   { return f.file.Fd() }

// writeError returns the first error in writing to standard output.
func (s *streams) writeError() error {
	if file, ok := s.out.(*outputFile); ok && file.failure.Load() != nil {
		return *file.failure.Load()
	}
	return nil
}

// A descriptor is a stream that may be a terminal.
type descriptor interface{ Fd() uintptr }
