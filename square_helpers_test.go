package saddle_test

import "github.com/saddleopt/saddle/internal/testbed/fixture"

// Only square_test.go uses these names.
var compile, solve = fixture.Compile, fixture.Solve
