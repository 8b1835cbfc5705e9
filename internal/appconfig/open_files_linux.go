package appconfig

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
)

// openFilesOf returns what a process's descriptors point to, which may be files, sockets or pipes.
func openFilesOf(_ context.Context, pid int) []string {
	dir := filepath.Join("/proc", strconv.Itoa(pid), "fd")
	descriptors, _ := os.ReadDir(dir)
	var targets []string
	for _, fd := range descriptors {
		if target, err := os.Readlink(filepath.Join(dir, fd.Name())); err == nil {
			targets = append(targets, target)
		}
	}
	return targets
}
