package eval

import (
	"errors"
	"fmt"
	"math"
)

// checkComplements validates the pairs of a system in n variables.
func (p *Problem) checkComplements(n int) error {
	if p.Complements == nil {
		return nil
	}
	if p.Func != nil || p.FuncGrad != nil {
		return errors.New("optimisation problems with complementarity constraints are not supported: a problem with Complements has no Func or FuncGrad")
	}
	if err := CheckLen("Complements", p.Complements, p.NonlinearRows(), "constraints"); err != nil {
		return err
	}
	taken := make([]bool, n)
	for i, j := range p.Complements {
		switch {
		case j == -1:
			continue
		case uint(j) >= uint(n):
			return fmt.Errorf("constraint %d complements variable %d, but there are %d variables", i, j, n)
		case taken[j]:
			return fmt.Errorf("constraint %d complements variable %d, as an earlier one does", i, j)
		case p.Project != nil:
			return errors.New("complementarity needs bounds and cannot use Project")
		case p.ConsLower != nil && !math.IsInf(p.ConsLower[i], -1) || p.ConsUpper != nil && !math.IsInf(p.ConsUpper[i], 1):
			return fmt.Errorf("constraint %d complements a variable, so it cannot have limits too", i)
		}
		taken[j] = true
	}
	return nil
}

func noObjective(grad, _ []float64) float64 {
	clear(grad)
	return 0
}
