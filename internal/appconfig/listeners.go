package appconfig

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// defaultPort is where most dev servers listen, and where hookdrill sends if it finds none.
const defaultPort = 3000

// Ports that Shopify CLI prefers.
const (
	graphiQLPort  = 3457
	localhostPort = 3458
)

// A Listener is a port on which the app may be taking webhooks.
type Listener struct {
	Port    int
	PID     int
	Process string // "node"
	TLS     bool   // the proxy of shopify app dev --use-localhost
}

// A process is one of the user's own that runs inside the app's folder.
type process struct {
	pid         int
	name        string
	dir         string // its working folder
	args        []string
	nodeOptions string // the variable NODE_OPTIONS
	ports       []int  // on which it listens for localhost
}

// Listeners returns, by port, where the user's own processes that run inside the
// app's folder listen. It asks the system and connects to nothing. Tools that
// are known to take no webhooks are left out. Outside an app it looks in the
// nearest project, if there is one.
func (a *App) Listeners(ctx context.Context) ([]Listener, error) {
	if a.serverDir == "" {
		return nil, nil
	}
	processes, err := processesIn(ctx, a.serverDir)
	if err != nil {
		return nil, fmt.Errorf("cannot look for the app's port: %w; name it with --to", err)
	}
	if backend := listenersOf(a.backendProcesses(processes)); len(backend) > 0 && !backend[0].TLS {
		return backend, nil
	}
	if a.Backend.File != "" {
		processes = slices.DeleteFunc(processes, a.runsOtherWeb)
	}
	listeners := listenersOf(processes)
	// Outside an app nothing tells several servers apart, so the default port wins.
	onDefaultPort := slices.IndexFunc(listeners, func(l Listener) bool { return l.Port == defaultPort })
	if a.File == "" && onDefaultPort >= 0 {
		return []Listener{listeners[onDefaultPort]}, nil
	}
	return listeners, nil
}

// ListenersAmong is [App.Listeners] for the given processes, wherever they run.
func ListenersAmong(ctx context.Context, pids []int) ([]Listener, error) {
	processes, err := listeningProcesses(ctx, func(pid int, _ string) bool { return slices.Contains(pids, pid) })
	return listenersOf(processes), err
}

func processesIn(ctx context.Context, dir string) ([]process, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	return listeningProcesses(ctx, func(_ int, cwd string) bool { return isInside(cwd, dir) })
}

func (a *App) backendProcesses(processes []process) []process {
	var backend []process
	for _, p := range processes {
		if web, ok := a.webOf(p); ok && web == a.Backend {
			backend = append(backend, p)
		}
	}
	return backend
}

func (a *App) runsOtherWeb(p process) bool {
	web, ok := a.webOf(p)
	return ok && web != a.Backend && !p.isShopifyCLI()
}

// webOf returns the web whose folder is the nearest at or above the process's.
func (a *App) webOf(p process) (Web, bool) {
	for dir := range upward(p.dir) {
		for _, web := range append([]Web{a.Backend}, a.otherWebs...) {
			if sameFolder(dir, web.Dir) {
				return web, true
			}
		}
	}
	return Web{}, false
}

func listenersOf(processes []process) []Listener {
	var servers, proxies []Listener
	for _, p := range processes {
		slices.Sort(p.ports)
		p.ports = slices.Compact(p.ports)
		switch {
		case p.isShopifyCLI():
			if port := p.localhostProxy(); port != 0 {
				proxies = append(proxies, Listener{port, p.pid, "shopify app dev", true})
			}
		case !p.isTool():
			for _, port := range p.ports {
				if !p.isSidePort(port) {
					servers = append(servers, Listener{port, p.pid, p.name, false})
				}
			}
		}
	}
	if len(servers) == 0 {
		servers = proxies
	}
	// The workers of a forking server share one port.
	slices.SortFunc(servers, func(a, b Listener) int { return cmp.Or(a.Port-b.Port, a.PID-b.PID) })
	return slices.CompactFunc(servers, func(a, b Listener) bool { return a.Port == b.Port })
}

// isShopifyCLI looks at the program, or the script that node runs. A mere
// "shopify" in a path says nothing: the app's folder may be called that.
func (p process) isShopifyCLI() bool {
	return slices.ContainsFunc(p.args, func(arg string) bool {
		arg = strings.ReplaceAll(arg, `\`, "/")
		return arg == "shopify" || strings.HasSuffix(arg, "bin/shopify") || strings.Contains(arg, "@shopify/cli/")
	}) && slices.Contains(p.args, "dev")
}

// localhostProxy returns the port on which Shopify CLI serves HTTPS, or 0.
func (p process) localhostProxy() int {
	named, _ := strconv.Atoi(p.flag("--localhost-port"))
	if port := cmp.Or(named, localhostPort); slices.Contains(p.ports, port) {
		return port
	}
	others := slices.DeleteFunc(slices.Clone(p.ports), func(port int) bool { return port == graphiQLPort })
	if slices.Contains(p.args, "--use-localhost") && len(others) == 1 {
		return others[0]
	}
	return 0
}

// isTool recognises programs that people start in an app's folder beside the app.
func (p process) isTool() bool {
	name := strings.TrimSuffix(strings.ToLower(p.name), ".exe")
	if name == "hookdrill" {
		return !slices.Contains(p.args, "--serve")
	}
	for _, tool := range []string{
		"cloudflared", "ngrok", "ssh", "redis-server", "postgres", "mysqld", "mariadbd", "mongod", "memcached", "mailpit",
		"code", "cursor", "zed", "chrome", "chromium", "dlv", "query-engine",
	} {
		if name == tool || strings.HasPrefix(name, tool+" ") || strings.HasPrefix(name, tool+"-") {
			return true
		}
	}
	line := strings.Join(p.args, " ")
	return strings.Contains(line, ".vscode-server") || strings.Contains(line, ".cursor-server") ||
		strings.Contains(line, "prisma") && slices.Contains(p.args, "studio")
}

// isSidePort recognises the ports of debuggers and of hot reloading.
func (p process) isSidePort(port int) bool {
	switch port {
	case 9229, 9230, 24678, 35729, 64999: // Node's inspector, Vite, LiveReload, Shopify's templates
		return true
	case 5678, 8002: // debugpy and Shopify's templates, but an app might choose these too
		return len(p.ports) > 1
	}
	number := strconv.Itoa(port)
	options := slices.Concat(p.args, strings.Fields(p.nodeOptions))
	for i, option := range options {
		address, isDebugger := strings.CutPrefix(option, "--inspect")
		if address == "-port" && i+1 < len(options) {
			address = "=" + options[i+1]
		}
		if isDebugger && (strings.HasSuffix(address, "="+number) || strings.HasSuffix(address, ":"+number)) {
			return true
		}
	}
	return false
}

// nodeOptionsIn picks the one variable of a process's environment that hookdrill uses.
func nodeOptionsIn(environment []string) string {
	for _, variable := range environment {
		if value, ok := strings.CutPrefix(variable, "NODE_OPTIONS="); ok {
			return value
		}
	}
	return ""
}

// flag returns the value of --name VALUE or --name=VALUE.
func (p process) flag(name string) string {
	for i, arg := range p.args {
		if value, ok := strings.CutPrefix(arg, name+"="); ok {
			return value
		}
		if arg == name && i+1 < len(p.args) {
			return p.args[i+1]
		}
	}
	return ""
}

// isInside ignores letter case where the system does. On Windows, filepath.Rel sees to that.
func isInside(path, dir string) bool {
	if runtime.GOOS == "darwin" {
		path = strings.ToLower(path)
		dir = strings.ToLower(dir)
	}
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}

// servesLocalhost reports whether a socket bound to addr can be reached at localhost.
func servesLocalhost(addr netip.Addr) bool {
	addr = addr.Unmap()
	return addr.IsUnspecified() || addr == netip.IPv6Loopback() || addr == netip.AddrFrom4([4]byte{127, 0, 0, 1})
}
