package edit

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// A node is a value in a payload that many fields of are about to change. It
// is split into its children only when one is asked for, and all else is
// written back as it came. A nil node stands for a field that is missing.
type node struct {
	key, rawKey string // in an object
	raw         string
	children    []*node
	split       bool
	// pinned marks a value that the user has set, or a part of one.
	pinned bool
}

func parseTree(body string, pins []path) *node {
	root := &node{raw: body}
	for _, pin := range pins {
		root.get(pin...).pin()
	}
	return root
}

func (n *node) pin() {
	if n == nil {
		return
	}
	n.pinned = true
	for _, child := range n.children {
		child.pin()
	}
}

func (n *node) isArray() bool  { return n != nil && n.raw[0] == '[' }
func (n *node) isObject() bool { return n != nil && n.raw[0] == '{' }

// all returns the members of an object, or the elements of an array.
func (n *node) all() []*node {
	if !n.isArray() && !n.isObject() {
		return nil
	}
	if !n.split {
		n.split = true
		gjson.Parse(n.raw).ForEach(func(key, value gjson.Result) bool {
			n.children = append(n.children, &node{key: key.Str, rawKey: key.Raw, raw: value.Raw, pinned: n.pinned})
			return true
		})
	}
	return n.children
}

// get follows a path. Of a repeated key it takes the last, which is the one that handlers see.
func (n *node) get(steps ...string) *node {
	for _, step := range steps {
		n = n.child(step)
	}
	return n
}

func (n *node) child(step string) *node {
	if n.isArray() {
		i, isIndex := index(step)
		if !isIndex {
			return nil
		}
		return n.at(i)
	}
	for _, member := range slices.Backward(n.all()) {
		if member.key == step {
			return member
		}
	}
	return nil
}

// at returns element i of an array.
func (n *node) at(i int) *node {
	if elements := n.all(); i < len(elements) {
		return elements[i]
	}
	return nil
}

// json returns a value that is no object or array as it is written, or "" if it is missing.
func (n *node) json() string {
	if n == nil {
		return ""
	}
	return n.raw
}

// text returns a string's content, or "".
func (n *node) text() string { return gjson.Parse(n.json()).Str }

// set replaces a value, unless it is missing or the user has set it.
func (n *node) set(json string) {
	if n != nil && !n.pinned && json != "" {
		*n = node{key: n.key, rawKey: n.rawKey, raw: json}
	}
}

// follow keeps a twin in step: it gets the new value if it had the old one.
func (n *node) follow(before, after *node) {
	if n.json() == before.json() {
		n.set(after.json())
	}
}

func (n *node) String() string {
	var out strings.Builder
	out.Grow(len(n.raw))
	n.write(&out)
	return out.String()
}

func (n *node) write(out *strings.Builder) {
	if !n.split {
		out.WriteString(n.raw)
		return
	}
	out.WriteByte(n.raw[0])
	for i, child := range n.children {
		if i > 0 {
			out.WriteByte(',')
		}
		if n.isObject() {
			out.WriteString(child.rawKey)
			out.WriteByte(':')
		}
		child.write(out)
	}
	out.WriteByte(n.raw[len(n.raw)-1])
}
