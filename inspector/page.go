package inspector

import (
	"bytes"
	"embed"
	"net/http"
	"path"
)

//go:embed page/*.html page/*.css page/*.js page/*.svg
var pageFiles embed.FS

const filesPrefix = "/page/"

func (s *server) page(w http.ResponseWriter, _ *http.Request) {
	html, _ := pageFiles.ReadFile("page/index.html") // It is embedded, so it is there.
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(bytes.ReplaceAll(html, []byte(`="./`), []byte(`="`+filesPrefix+s.token+"/")))
}

func pageFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	// Left to itself, Go asks Windows' registry, which may call these plain text.
	types := map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}
	data, err := pageFiles.ReadFile("page/" + name)
	if err != nil || types[path.Ext(name)] == "" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", types[path.Ext(name)])
	_, _ = w.Write(data)
}
