package fit

import (
	"fmt"
	"strconv"

	"github.com/saddleopt/saddle/nlp"
)

// CheckDerivatives compares the derivatives that p gives with differences near x, and returns
// the wrong entries, as nlp.CheckDerivatives does. Those of the constraints come last.
func CheckDerivatives(p Problem, x []float64) ([]nlp.Mismatch, error) {
	mismatches, err := p.checkDerivatives(x)
	if err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	return mismatches, nil
}

func (p *Problem) checkDerivatives(x []float64) ([]nlp.Mismatch, error) {
	if err := p.check(len(x)); err != nil {
		return nil, err
	}
	residuals := nlp.Problem(p.residuals())
	for i := range p.Size {
		residuals.ConsNames = append(residuals.ConsNames, "residual "+strconv.Itoa(i))
	}
	mismatches, err := nlp.CheckDerivatives(residuals, x)
	if err != nil || p.Cons == nil {
		return mismatches, err
	}
	more, err := nlp.CheckDerivatives(p.curvedConstraints(), x)
	for _, m := range more {
		m.Function = "Cons" + m.Function
		mismatches = append(mismatches, m)
	}
	return mismatches, err
}
