package inspector

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// A route answers a request, or returns why it cannot.
type route func(http.ResponseWriter, *http.Request) error

func (answer route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := answer(w, r)
	if err == nil {
		return
	}
	status := http.StatusInternalServerError
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		status, err = http.StatusRequestEntityTooLarge, fmt.Errorf("the body is larger than %s; use a smaller one", explain.Size(maxBody))
	} else if refused, ok := errors.AsType[refusal](err); ok {
		status = refused.status
	} else if errors.Is(err, history.ErrNotFound) {
		status = http.StatusNotFound
	}
	http.Error(w, err.Error(), status)
}

// A refusal is an error with the status that fits it.
type refusal struct {
	error
	status int
}

func refuse(status int, err error) error { return refusal{err, status} }

func writeJSON(w http.ResponseWriter, value any) error {
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(value)
}

// parameters maps the names in a route's query to a *string, *bool or *int64.
type parameters map[string]any

// read fills the parameters that the request has, and refuses any other.
func (p parameters) read(r *http.Request) error {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return refuse(http.StatusBadRequest, fmt.Errorf("the query is malformed (%w); percent-encode its values", err))
	}
	query.Del("token")
	for name := range query {
		text, wanted := query.Get(name), ""
		switch into := p[name].(type) {
		case *string:
			*into = text
		case *bool:
			if *into, err = strconv.ParseBool(text); err != nil {
				wanted = "true or false"
			}
		case *int64:
			if *into, err = strconv.ParseInt(text, 10, 64); err != nil || *into < 0 {
				wanted = "a whole number from 0 up"
			}
		default:
			return refuse(http.StatusBadRequest, fmt.Errorf("unknown parameter %.40q; this route takes %v", name, slices.Sorted(maps.Keys(p))))
		}
		if wanted != "" {
			return refuse(http.StatusBadRequest, fmt.Errorf("%s is %.40q; use %s", name, text, wanted))
		}
	}
	return nil
}
