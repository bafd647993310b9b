// Command lint checks that no condition changes state, so that a reader can skip a test without missing an effect.
// It takes patterns of packages, as go vet does, and reports two things:
//
//   - The header of an if or a switch has a statement other than a declaration: if n++; n > 2.
//   - A condition calls a function of this module that writes to memory outside itself: if !w.tryPoint(step).
//
// Give such a result a name first: accepted := w.tryPoint(step). Tests are held to the first rule only,
// and the condition of a for loop may advance an iterator.
package main

import (
	"fmt"
	"os"
)

func main() {
	files, packages, err := load(".", os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "lint:", err)
		os.Exit(2)
	}
	findings := check(files, packages)
	for _, finding := range findings {
		fmt.Println(finding)
	}
	if len(findings) > 0 {
		os.Exit(1)
	}
}
