version: "2"

run:
  build-tags: [e2e]

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocognit, gocritic, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
    rules:
      - { path: _test\.go, linters: [gocognit] }
  settings:
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports run down the list in docs/architecture.md, never up.
    depguard:
      rules:
        tui:
          files: ["**/tui/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
        inspector:
          files: ["**/inspector/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: imports run down }
        drivers:
          files: ["**/internal/drill/**", "**/internal/story/**", "**/internal/burst/**", "**/internal/listen/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: imports run down }
        dispatch:
          files: ["**/internal/dispatch/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/drill, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/story, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/burst, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/listen, desc: imports run down }
        explain:
          files: ["**/internal/explain/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/drill, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/story, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/burst, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/listen, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/dispatch, desc: imports run down }
        stores:
          files: ["**/internal/appconfig/**", "**/internal/envelope/**", "**/internal/history/**", "**/internal/capture/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/drill, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/story, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/burst, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/listen, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/dispatch, desc: imports run down }
            - { pkg: github.com/hookdrill/hookdrill/internal/explain, desc: imports run down }
        sender:
          files: ["**/sender/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal, desc: sender knows only the network }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: sender knows only the network }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: sender knows only the network }
            - { pkg: github.com/hookdrill/hookdrill/fixtures, desc: sender knows only the network }
        fixtures:
          files: ["**/fixtures/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/drill, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/story, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/burst, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/listen, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/dispatch, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/explain, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/appconfig, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/history, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/internal/capture, desc: fixtures know no network }
            - { pkg: github.com/hookdrill/hookdrill/sender, desc: fixtures know no network }
            - { pkg: net/http, desc: fixtures know no network }
        leaves:
          files: ["**/internal/demo/**", "**/internal/edit/**", "**/internal/filter/**", "**/internal/editor/**", "**/internal/shellword/**", "**/internal/shopjson/**", "**/internal/stencil/**", "**/internal/suggest/**", "**/internal/termquiet/**", "**/internal/termsafe/**", "**/internal/textfile/**", "!$test"]
          deny:
            - { pkg: github.com/hookdrill/hookdrill/internal/cli, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/tui, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/inspector, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/drill, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/story, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/burst, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/listen, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/dispatch, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/explain, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/appconfig, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/history, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/internal/capture, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/sender, desc: a leaf stands alone }
            - { pkg: github.com/hookdrill/hookdrill/fixtures, desc: a leaf stands alone }
