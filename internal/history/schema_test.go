package history

import (
	"os"
	"reflect"
	"testing"
)

// Users have files like testdata/version1.db. Never write it again: if this
// test fails, a migration is missing.
func TestVersion1OpensWhole(t *testing.T) {
	file, err := os.ReadFile("testdata/version1.db")
	check(t, err)
	s := newStore(t, t.TempDir(), 0)
	check(t, os.WriteFile(s.Path(), file, 0o600))

	want := everyField()
	want.ID = 1
	got, err := s.Get(1)
	check(t, err)
	if !reflect.DeepEqual(*got, want) {
		t.Errorf("got  %+v\nwant %+v", *got, want)
	}
	wantList(t, s, Query{Dead: true}, 2)
	add(t, s, Delivery{Origin: Replay, ReplayOf: 2}, passed)
	wantList(t, s, Query{Dead: true})
	wantList(t, s, Query{}, 4, 3, 2, 1)
}
