package appconfig

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestMain turns a copy of the test binary into a server that prints its port
// and listens until its input closes.
func TestMain(m *testing.M) {
	if os.Getenv("APPCONFIG_TEST_LISTEN") == "" {
		os.Exit(m.Run())
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	defer l.Close()
	fmt.Println(l.Addr().(*net.TCPAddr).Port)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func startServer(t testing.TB, dir string) (port, pid int) {
	t.Helper()
	self, _ := os.Executable()
	cmd := exec.Command(self)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "APPCONFIG_TEST_LISTEN=1")
	stdin, _ := cmd.StdinPipe()
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = stdin.Close(), cmd.Wait() })
	if _, err := fmt.Fscanln(bufio.NewReader(stdout), &port); err != nil {
		t.Fatal(err)
	}
	return port, cmd.Process.Pid
}

func TestListenersFindsOnlyProcessesInsideTheApp(t *testing.T) {
	root := write(t, files{"app/shopify.app.toml": "", "app/web/a.js": "", "app2/a.js": ""})
	port, pid := startServer(t, filepath.Join(root, "app", "web"))
	startServer(t, filepath.Join(root, "app2"))
	for dir, want := range map[string]int{"app": 1, "app2": 0} {
		app, err := Load(Options{Dir: root + "/" + dir, Getenv: environment()})
		if err != nil {
			t.Fatal(err)
		}
		got, err := app.Listeners(t.Context())
		if err != nil || len(got) != want || want == 1 && (got[0].Port != port || got[0].PID != pid || got[0].Process == "") {
			t.Errorf("%s: got %+v, %v; want %d, on port %d", dir, got, err, want, port)
		}
	}
}

func wantPorts(t *testing.T, dir string, want ...int) {
	t.Helper()
	app, err := Load(Options{Dir: dir, Getenv: environment()})
	if err != nil {
		t.Fatal(err)
	}
	listeners, err := app.Listeners(t.Context())
	var got []int
	for _, l := range listeners {
		got = append(got, l.Port)
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got ports %v, %v; want %v", got, err, want)
	}
}

func TestListenersPrefersTheBackend(t *testing.T) {
	root := write(t, files{
		defaultConfig: "", "web/shopify.web.toml": "roles = ['backend']", "web/frontend/shopify.web.toml": "roles = ['frontend']",
	})
	startServer(t, filepath.Join(root, "web", "frontend"))
	wantPorts(t, root)
	startedByHand, pid := startServer(t, root)
	wantPorts(t, root, startedByHand)
	backend, _ := startServer(t, filepath.Join(root, "web"))
	wantPorts(t, root, backend)
	if got, err := ListenersAmong(t.Context(), []int{pid}); err != nil || len(got) != 1 || got[0].Port != startedByHand {
		t.Errorf("process %d: got %+v, %v", pid, got, err)
	}
}

func TestListenersFindsTheServerOfAPlainProject(t *testing.T) {
	root := write(t, files{"package.json": "{}", "app/api/route.js": ""})
	port, _ := startServer(t, root)
	wantPorts(t, filepath.Join(root, "app", "api"), port)
}

func TestListenersLeavesOutWhatTakesNoWebhooks(t *testing.T) {
	run := func(line string, ports ...int) process {
		args := strings.Fields(line)
		return process{name: args[0], args: args, ports: ports}
	}
	const cli = "node /usr/bin/shopify app dev"
	for _, c := range []struct {
		want      []string
		processes []process
	}{
		{[]string{"41000"}, []process{run(cli, 3457, 40000), run("cloudflared tunnel", 20241), run("node vite", 41000, 41000, 64999, 8002)}},
		{[]string{"41000"}, []process{run(cli+" --use-localhost", 3457, 3458), run("node vite", 41000)}},
		{[]string{"3458 tls"}, []process{run(cli, 3457, 3458)}},
		{[]string{"4443 tls"}, []process{run(cli+" --localhost-port 4443", 4443, 5000)}},
		{[]string{"40000 tls"}, []process{run(cli+" --use-localhost", 3457, 40000)}},
		{nil, []process{run(cli, 3457, 40000), run("hookdrill inspect", 4100), run("redis-server", 6379), run("node prisma studio", 5555)}},
		{[]string{"4100"}, []process{run("hookdrill demo --serve", 4100)}},
		{[]string{"3000"}, []process{run("node --inspect=9300 /src/shopify/server.js dev", 9229, 9300, 3000)}},
		{[]string{"3000"}, []process{run("node --inspect-port 9300 server.js", 9300, 3000)}},
		{[]string{"3000"}, []process{{name: "next-server", nodeOptions: "--no-warnings --inspect=127.0.0.1:9401", ports: []int{9401, 3000}}}},
		{[]string{"3000", "8002"}, []process{run("php -S", 8002), run("puma", 3000), run("puma", 3000)}},
	} {
		var got []string
		for _, l := range listenersOf(c.processes) {
			got = append(got, fmt.Sprint(l.Port)+map[bool]string{true: " tls"}[l.TLS])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v: got %q, want %q", c.processes, got, c.want)
		}
	}
}

func BenchmarkListeners(b *testing.B) {
	app := load(b, files{defaultConfig: ""})
	startServer(b, app.Dir)
	for b.Loop() {
		if found, err := app.Listeners(b.Context()); err != nil || len(found) != 1 {
			b.Fatal(found, err)
		}
	}
}
