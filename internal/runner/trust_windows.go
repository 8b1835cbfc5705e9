package runner

import (
	"encoding/pem"
	"unsafe"

	"golang.org/x/sys/windows"
)

// systemRoots returns the system's root certificates as PEM, or nil if it has none.
func systemRoots() []byte {
	store, err := windows.CertOpenSystemStore(0, windows.StringToUTF16Ptr("ROOT"))
	if err != nil {
		return nil
	}
	defer func() { _ = windows.CertCloseStore(store, 0) }()

	var roots []byte
	var certificate *windows.CertContext
	for {
		certificate, err = windows.CertEnumCertificatesInStore(store, certificate)
		if err != nil { // the end of the store
			return roots
		}
		der := unsafe.Slice(certificate.EncodedCert, certificate.Length)
		roots = append(roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})...)
	}
}
