package runner

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// detached gives the supervisor a hidden console of its own. Ctrl-C then
// reaches only hookdrill, and the app cannot draw over the UI.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}

// shellCommand runs a line in cmd.exe, which with /s takes all between the outer quotes as it is.
func shellCommand(line string) *exec.Cmd {
	program := cmp.Or(os.Getenv("ComSpec"), "cmd.exe")
	cmd := exec.Command(program)
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: syscall.EscapeArg(program) + ` /d /s /c "` + line + `"`}
	return cmd
}

// startTree starts the command, and returns a channel that gets its exit code.
func startTree(cmd *exec.Cmd) (<-chan int, error) {
	if err := joinNewJob(); err != nil {
		return nil, fmt.Errorf("cannot make a job object for the app: %w", err)
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	exited := make(chan int, 1)
	go func() {
		_ = cmd.Wait() // the exit code tells how it ended
		exited <- cmd.ProcessState.ExitCode()
	}()
	return exited, nil
}

// joinNewJob puts the supervisor, and so all that it starts, in a job object.
// Windows kills the job when its one handle closes, as the supervisor exits.
func joinNewJob() error {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		return err
	}
	return windows.AssignProcessToJobObject(job, windows.CurrentProcess())
}

// endTree leaves the work to the job object.
func endTree() {}

// killLeftovers leaves the work to the job object.
func killLeftovers(int) {}
