//go:build !(cgo && unix)

package funclib

import (
	"fmt"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// CanLoad reports whether this build loads libraries.
const CanLoad = false

type loader struct{}

// Import refuses every function.
func (l *Libraries) Import(string, []ampl.Argument) (*model.Function, error) {
	return nil, fmt.Errorf("imported functions are %w by this build of saddle; on Linux, macOS or another Unix, "+
		"the builds of `make install`, `make dist` and `CGO_ENABLED=1 go install` load their libraries", ampl.ErrUnsupported)
}

// Close does nothing.
func (l *Libraries) Close() {}
