version: 2
project_name: hookdrill

before:
  hooks:
    - go run ./internal/tools/notices NOTICES.txt

builds:
  - env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/hookdrill/hookdrill/internal/cli.version={{ .Version }}"]

archives:
  - formats: [tar.gz]
    format_overrides:
      - { goos: windows, formats: [zip] }
    files: [README.md, LICENSE, NOTICES.txt, docs/*]

checksum:
  name_template: checksums.txt
