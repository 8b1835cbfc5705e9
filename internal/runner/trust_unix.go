//go:build !windows

package runner

import "os"

// systemRoots returns the system's root certificates as PEM, or nil if it has none.
func systemRoots() []byte {
	for _, path := range []string{
		"/opt/homebrew/etc/ca-certificates/cert.pem", // Homebrew's holds the keychain's roots too
		"/usr/local/etc/ca-certificates/cert.pem",
		"/etc/ssl/certs/ca-certificates.crt", // Debian, Ubuntu, Arch, Alpine
		"/etc/pki/tls/certs/ca-bundle.crt",   // Fedora, Red Hat
		"/etc/ssl/ca-bundle.pem",             // openSUSE
		"/etc/ssl/cert.pem",                  // macOS
	} {
		if roots, err := os.ReadFile(path); err == nil {
			return roots
		}
	}
	return nil
}
