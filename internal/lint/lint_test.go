package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const sample = `package sample

type counter struct{ n int; list []int }
type stepper interface{ step() bool }

func (c *counter) step() bool    { c.n++; return c.n > 2 }
func (c *counter) through() bool { done := c.step(); return done }
func (c *counter) alias() bool   { list := c.list[1:]; list[0] = 1; return true }
func (c *counter) read() bool    { own := make([]int, 1); own[0] = c.n; copy(own, c.list); return own[0] > 0 }
func (c counter) onACopy() bool  { c.n++; return true }

func use(c *counter, s stepper) {
	if c.n++; c.n > 2 {} // wrong
	if c.n = 1; c.read() {} // wrong
	switch c.step(); {} // wrong
	if c.step() {} // wrong
	if c.n > 0 && !c.through() {} // wrong
	if s.step() {} // wrong
	switch { case c.alias(): } // wrong
	if c.read() || c.onACopy() {}
	if done := c.step(); done {}
	for c.step() {}
}
`

func TestOnlyEffectsAreReported(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module sample\ngo 1.27\n", "sample.go": sample} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	files, packages, err := load(folder, []string{"."})
	if err != nil {
		t.Fatal(err)
	}
	findings := check(files, packages)
	for i, line := range strings.Split(sample, "\n") {
		place := fmt.Sprintf("sample.go:%d:", i+1)
		reported := slices.ContainsFunc(findings, func(finding string) bool { return strings.Contains(finding, place) })
		if reported != strings.HasSuffix(line, "// wrong") {
			t.Errorf("reported is %v for %s", reported, line)
		}
	}
}
