//go:build !linux

package appconfig

import (
	"context"
	"os/exec"
	"runtime"
	"strconv"
	"strings"

	ps "github.com/shirou/gopsutil/v4/process"
)

// openFilesOf returns the paths of the files that a process holds open.
func openFilesOf(ctx context.Context, pid int) []string {
	if runtime.GOOS == "darwin" { // gopsutil cannot list them there.
		return openFilesByLsof(ctx, pid)
	}
	files, _ := (&ps.Process{Pid: int32(pid)}).OpenFilesWithContext(ctx)
	var paths []string
	for _, file := range files {
		paths = append(paths, strings.TrimPrefix(file.Path, `\\?\`))
	}
	return paths
}

func openFilesByLsof(ctx context.Context, pid int) []string {
	// With -Fn, each name is on a line of its own, after the letter n.
	output, _ := exec.CommandContext(ctx, "lsof", "-n", "-P", "-Fn", "-p", strconv.Itoa(pid)).Output()
	var paths []string
	for line := range strings.SplitSeq(string(output), "\n") {
		if path, ok := strings.CutPrefix(line, "n"); ok {
			paths = append(paths, path)
		}
	}
	return paths
}
