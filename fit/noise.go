package fit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Noise is sampled at this relative distance, where the curvature of smooth residuals is near their rounding error.
	noiseStride = 1e-7

	// Noise is excused as rounding is, up to this share of the tolerance times the terms of the residuals.
	excusedNoise = 0.01
)

// allowForNoise measures the noise in the residuals by a third difference, which does not rest on their Jacobian.
func (w *workspace) allowForNoise() {
	l := w.linear
	terms := w.objective.linearise(w.now.X).terms
	difference := l.byRow
	copy(difference, l.point.C)
	for k, coefficient := range [...]float64{-3, 3, -1} {
		for j, x := range w.now.X {
			stride := noiseStride * vec.Uneven(j) * math.Abs(x)
			if x+3*stride > w.run.Bounds.Upper[j] {
				stride = -min(stride, (x-w.run.Bounds.Lower[j])/4)
			}
			w.trial.X[j] = x + float64(k+1)*stride
		}
		if finite := w.run.Values(w.trial); !finite {
			return
		}
		floats.AddScaled(difference, coefficient, w.objective.residuals.values())
	}
	floats.Mul(difference, l.roots)
	noise := floats.Norm(difference, 2) / math.Sqrt(1+9+9+1)
	if noise <= roundingShare*terms {
		return
	}
	const margin = 2 // for the luck of one sample
	w.gauge.noise = min(margin*noise, excusedNoise*w.run.Settings.Tolerance*terms)
	w.run.Remark(fmt.Sprintf("noise in the residuals, about %.0e of their terms, limits the accuracy", noise/terms))
}
