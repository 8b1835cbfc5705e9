//go:build !windows

package runner

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// stopGrace is how long the app has between SIGTERM and SIGKILL.
const stopGrace = 2 * time.Second

// detached puts the supervisor in a session of its own. The terminal's signals
// then reach only hookdrill, and the app cannot draw over the UI.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

func shellCommand(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// startTree starts the command, and returns a channel that gets its exit code.
func startTree(cmd *exec.Cmd) (<-chan int, error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	exited := make(chan int, 1)
	go reapChildren(cmd.Process.Pid, exited)
	return exited, nil
}

// reapChildren waits for every child, adopted ones too, until none is left.
func reapChildren(commandPID int, exited chan<- int) {
	const killedBySignal = 128 // shells add the signal's number to this
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, 0, nil)
		switch {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return
		case pid == commandPID && status.Signaled():
			exited <- killedBySignal + int(status.Signal())
		case pid == commandPID:
			exited <- status.ExitStatus()
		}
	}
}

// endTree asks the app's processes to end, and kills those that do not.
func endTree() {
	remaining := appProcesses(nil)
	signalAll(remaining, unix.SIGTERM)
	asked := time.Now()
	for len(remaining) > 0 && time.Since(asked) < 2*stopGrace {
		if time.Since(asked) > stopGrace {
			signalAll(remaining, unix.SIGKILL)
		}
		time.Sleep(10 * time.Millisecond)
		remaining = appProcesses(remaining)
	}
}

// appProcesses returns the supervisor's descendants, the others of its session,
// and those known from before that still run: outside Linux, a process leaves
// the tree when its parent ends.
func appProcesses(known []int) []int {
	self := os.Getpid()
	parents := parentsByPID()
	inTree := descendants(parents, self)
	var found []int
	for pid := range parents {
		session, _ := unix.Getsid(pid)
		belongs := session == self || slices.Contains(inTree, pid) || slices.Contains(known, pid)
		if belongs && pid != self {
			found = append(found, pid)
		}
	}
	return found
}

func signalAll(pids []int, signal unix.Signal) {
	for _, pid := range pids {
		_ = unix.Kill(pid, signal) // it may have ended meanwhile
	}
}

// killLeftovers ends the process group of a supervisor, in case that was killed itself.
func killLeftovers(supervisorPID int) {
	_ = unix.Kill(-supervisorPID, unix.SIGKILL) // usually the group is empty
}
