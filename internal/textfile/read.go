// Package textfile reads the files that users bring, however an editor or a
// shell saved them.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Read returns a file's text as UTF-8 with LF line ends: [ReadRaw], then
// [Decode].
func Read(path string, stdin io.Reader, limit int64) ([]byte, error) {
	raw, err := ReadRaw(path, stdin, limit)
	if err != nil {
		return nil, err
	}
	text, err := Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Name(path), err)
	}
	return text, nil
}

// ReadRaw returns a file's exact bytes, of which there may be limit at most.
// The path "-" stands for stdin. The error for a missing file wraps
// [fs.ErrNotExist].
func ReadRaw(path string, stdin io.Reader, limit int64) ([]byte, error) {
	if path == "-" {
		return readAll(path, stdin, limit)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name a file", path)
	case info.Size() > limit:
		return nil, tooLarge(path, limit)
	}
	return readAll(path, file, limit)
}

// Name is what a message calls the file at path.
func Name(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

func readAll(path string, r io.Reader, limit int64) ([]byte, error) {
	if r == nil {
		return nil, errors.New("standard input cannot be read here; name a file")
	}
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge(path, limit)
	}
	return raw, nil
}

func tooLarge(path string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	switch {
	case limit%(1<<20) == 0:
		size = fmt.Sprintf("%d MiB", limit>>20)
	case limit%(1<<10) == 0:
		size = fmt.Sprintf("%d KiB", limit>>10)
	}
	return fmt.Errorf("%s is larger than %s; use a smaller file", Name(path), size)
}

// A missingError is an [fs.ErrNotExist] that names its file.
type missingError string

func (e missingError) Error() string {
	return fmt.Sprintf("there is no file %q; check the path", string(e))
}

func (missingError) Unwrap() error { return fs.ErrNotExist }

func unreadable(path string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return missingError(path)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission to read %s; change its owner or mode", Name(path))
	}
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	return fmt.Errorf("cannot read %s: %w; check the path", Name(path), err)
}
