package settings

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"strings"

	"github.com/hookdrill/hookdrill/internal/textfile"
)

const maxCertificateFile = 4 << 20

// trustedCertificates returns, as PEM, the certificates of --ca and of Shopify
// CLI's local proxy. Either path may be empty.
func trustedCertificates(caFile, proxyFile string) (string, error) {
	var trusted string
	if caFile != "" {
		var err error
		if trusted, err = readCertificates(caFile); err != nil {
			return "", err
		}
	}
	if proxyFile != "" {
		// This file matters only for HTTPS, where a failed handshake reports a bad one.
		text, _ := readCertificates(proxyFile)
		trusted += "\n" + text
	}
	return trusted, nil
}

// readCertificates reads a file in PEM or, as Windows exports it, in DER.
func readCertificates(path string) (string, error) {
	raw, err := textfile.ReadRaw(path, strings.NewReader(""), maxCertificateFile)
	if err != nil {
		return "", err
	}
	if _, err := x509.ParseCertificate(raw); err == nil {
		return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: raw})), nil
	}
	decoded, err := textfile.Decode(raw)
	var text []byte
	for line := range bytes.Lines(decoded) {
		text = append(text, bytes.TrimSpace(line)...)
		text = append(text, '\n')
	}
	if err != nil || !x509.NewCertPool().AppendCertsFromPEM(text) {
		return "", fmt.Errorf("%s holds no certificate; give --ca a file with a BEGIN CERTIFICATE block", path)
	}
	return string(text), nil
}
