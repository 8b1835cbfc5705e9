package runner

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// trustVariables returns the environment variables that make the app trust the
// stand-in's certificate as well as all that it would have trusted. Each names
// a file in folder.
func trustVariables(certificate []byte, folder string, getenv func(string) string) (map[string]string, error) {
	// A file that cannot be read would have given the app no certificates either.
	usersOr := func(variable string, fallback []byte) []byte {
		if getenv(variable) == "" {
			return fallback
		}
		bundle, _ := os.ReadFile(getenv(variable))
		return bundle
	}
	roots := usersOr("SSL_CERT_FILE", systemRoots())
	curlRoots := usersOr("CURL_CA_BUNDLE", roots)
	bundles := map[string][]byte{
		"NODE_EXTRA_CA_CERTS": usersOr("NODE_EXTRA_CA_CERTS", nil),      // adds to Node's own roots
		"SSL_CERT_FILE":       roots,                                    // replaces OpenSSL's: Ruby, PHP, Python
		"CURL_CA_BUNDLE":      curlRoots,                                // replaces curl's
		"REQUESTS_CA_BUNDLE":  usersOr("REQUESTS_CA_BUNDLE", curlRoots), // replaces those of Python's requests
	}

	variables := map[string]string{}
	for variable, bundle := range bundles {
		path := filepath.Join(folder, strings.ToLower(variable)+".pem")
		if err := os.WriteFile(path, slices.Concat(certificate, []byte("\n"), bundle), 0o600); err != nil {
			return nil, err
		}
		variables[variable] = path
	}
	return variables, nil
}
