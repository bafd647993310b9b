package nlp_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/nlp"
)

// fixedStep is a whole method: projected gradient descent with a step of constant length.
type fixedStep struct{ length float64 }

func (fixedStep) Name() string { return "fixed-step" }

func (o fixedStep) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	if _, m := run.Dims(); m > 0 {
		return nil, errors.New("it cannot handle constraints")
	}
	run.Settings.MaxIterations = cmp.Or(run.Settings.MaxIterations, 1000)
	return &descent{o, run, run.NewPoint()}, nil
}

type descent struct {
	fixedStep
	run *nlp.Run
	p   *nlp.Point
}

func (d *descent) Iterate(start nlp.Start) (nlp.Status, error) {
	copy(d.p.X, start.X)
	if err := d.run.Begin(d.p); err != nil {
		return nlp.Unfinished, err
	}
	for {
		if _, status := d.run.Check(d.p, nlp.Step{Length: d.length}, false); status != nlp.Unfinished {
			return status, nil
		}
		floats.AddScaled(d.p.X, -d.length, d.p.Grad)
		d.run.Project(d.p.X)
		finite := d.run.Values(d.p) && d.run.Derivatives(d.p)
		if !finite {
			return nlp.Stalled, nil
		}
	}
}

func ExampleMethod() {
	p := nlp.Problem{Func: func(x []float64) float64 { return math.Cosh(x[0]-1) + math.Cosh(x[1]-3) }, Upper: []float64{2, 2}}
	res, err := saddle.Minimize(context.Background(), p, []float64{0, 0}, nil, fixedStep{0.5})
	fmt.Printf("%v %.4f %s %v\n", res.Status, res.X, res.Method, err)
	// Output: optimal [1.0000 2.0000] fixed-step <nil>
}
