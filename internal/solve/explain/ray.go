package explain

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// RayComponent has the fields of nlp.RayComponent, which documents them and converts to it.
type RayComponent struct {
	Index int
	Name  string
	Rate  float64
}

// RayComponents lists the variables of the ray of an unbounded problem, the fastest first.
func (o *Outcome) RayComponents() (list []RayComponent) {
	if o.Status != verdict.Unbounded {
		return nil
	}
	fastest := vec.MaxAbs(o.Ray)
	for j, rate := range o.Ray {
		if rate != 0 {
			list = append(list, RayComponent{j, nameAt(o.Problem().VarNames, j), rate / fastest})
		}
	}
	slices.SortStableFunc(list, func(a, b RayComponent) int { return cmp.Compare(math.Abs(b.Rate), math.Abs(a.Rate)) })
	return list
}

func (o *Outcome) describeRay(most int) string {
	ray := o.RayComponents()
	return firstFew(len(ray), most, func(k int) string {
		if ray[k].Rate < 0 {
			return o.VarName(ray[k].Index) + " is falling"
		}
		return o.VarName(ray[k].Index) + " is rising"
	})
}
