package ampl

import (
	"fmt"
	"math"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// scalingSuffix is the name under which Ipopt and its clients pass scaling factors.
const scalingSuffix = "scaling_factor"

// takeScales gives the model the file's scaling factors. They are only
// hints, so a sign is dropped and a factor that is not finite is passed over.
func (f *File) takeScales(m *expr.Model) {
	for _, s := range f.Suffixes {
		if !strings.EqualFold(s.Name, scalingSuffix) {
			continue
		}
		for k, i := range s.Indices {
			switch factor := math.Abs(s.Values[k]); {
			case !vec.Finite(factor):
			case s.On == OnVariables:
				m.VarScale = expr.SetScale(m.VarScale, i, factor)
			case s.On == OnConstraints:
				m.ConsScale = expr.SetScale(m.ConsScale, i, factor)
			case s.On == OnObjectives && i == f.objective:
				m.ObjScale = factor
			}
		}
	}
}

// scales writes the model's scaling factors.
func (w *writer) scales() {
	w.scalesOf(OnVariables, w.order.Vars, w.model.VarScale)
	w.scalesOf(OnConstraints, w.order.Cons, w.model.ConsScale)
	w.scalesOf(OnObjectives, []int{0}, []float64{w.model.ObjScale})
}

func (w *writer) scalesOf(on Entity, order []int, factors []float64) {
	var places []int
	for k, i := range order {
		if i < len(factors) && factors[i] != 0 {
			places = append(places, k)
		}
	}
	if places != nil {
		fmt.Fprintf(w, "S%d %d %s\n", on+realSuffix, len(places), scalingSuffix)
	}
	for _, k := range places {
		writePair(w.Writer, k, w.checked(factors[order[k]]))
	}
}
