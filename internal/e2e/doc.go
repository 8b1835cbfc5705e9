// Package e2e tests the built program against real servers and a real browser.
// Its tests carry the build tag e2e, and need what .ci/run installs.
package e2e
