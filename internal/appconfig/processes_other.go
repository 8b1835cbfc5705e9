//go:build !linux

package appconfig

import (
	"context"
	"net/netip"
	"os"

	"github.com/shirou/gopsutil/v4/net"
	ps "github.com/shirou/gopsutil/v4/process"
)

// listeningProcesses starts from the listening sockets, since few processes have one. A
// process may end at any moment, so one that cannot be read is passed over.
func listeningProcesses(ctx context.Context, keep func(pid int, cwd string) bool) ([]process, error) {
	sockets, err := net.ConnectionsWithContext(ctx, "tcp")
	if err != nil {
		return nil, err
	}
	ports := map[int32][]int{}
	for _, s := range sockets {
		addr, _ := netip.ParseAddr(s.Laddr.IP)
		if s.Status == "LISTEN" && int(s.Pid) != os.Getpid() && (s.Laddr.IP == "*" || servesLocalhost(addr)) {
			ports[s.Pid] = append(ports[s.Pid], int(s.Laddr.Port))
		}
	}
	user, err := (&ps.Process{Pid: int32(os.Getpid())}).UsernameWithContext(ctx)
	if err != nil {
		return nil, err
	}
	var processes []process
	for pid := range ports {
		p := &ps.Process{Pid: pid}
		if owner, err := p.UsernameWithContext(ctx); err != nil || owner != user {
			continue
		}
		cwd, err := p.CwdWithContext(ctx)
		if err != nil || !keep(int(pid), cwd) {
			continue
		}
		name, _ := p.NameWithContext(ctx)
		args, _ := p.CmdlineSliceWithContext(ctx)
		environment, _ := p.EnvironWithContext(ctx)
		processes = append(processes, process{
			pid: int(pid), name: name, dir: cwd, args: args, nodeOptions: nodeOptionsIn(environment), ports: ports[pid],
		})
	}
	return processes, nil
}
