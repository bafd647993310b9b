// Calibrate finds the rates of a predator and its prey from noisy counts of both. The simulation integrates
//
//	prey' = (birth - predation predators) prey,   predators' = (growth prey - death) predators
//
// and gives no derivatives. The two populations at the start are unknown too.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/internal/front/chart"
)

const (
	years, countsInYear, stepsInCount = 20, 2, 10
	countError                        = 0.1 // the standard deviation of a count's logarithm
)

var (
	names = []string{"birth", "predation", "growth", "death", "first prey", "first predators"}
	truth = []float64{0.55, 0.028, 0.024, 0.8, 33, 6}
	guess = []float64{0.7, 0.04, 0.02, 0.6, 25, 8}
)

// state is the prey and the predators, in thousands.
type state [2]float64

func (s state) rate(p []float64) state {
	return state{(p[0] - p[1]*s[1]) * s[0], (p[2]*s[0] - p[3]) * s[1]}
}

func (s state) plus(h float64, v state) state { return state{s[0] + h*v[0], s[1] + h*v[1]} }

// simulate returns the state at every step of the classical Runge-Kutta method.
func simulate(p []float64) (path [years*countsInYear*stepsInCount + 1]state) {
	const h = 1.0 / (countsInYear * stepsInCount)
	path[0] = state{p[4], p[5]}
	for k, s := range path[:len(path)-1] {
		a := s.rate(p)
		b := s.plus(h/2, a).rate(p)
		c := s.plus(h/2, b).rate(p)
		d := s.plus(h, c).rate(p)
		path[k+1] = s.plus(h/6, a).plus(h/3, b).plus(h/3, c).plus(h/6, d)
	}
	return path
}

// measure stands in for the field work.
func measure() (counts []state) {
	random, path := rand.New(rand.NewPCG(1, 1)), simulate(truth)
	for k := 0; k < len(path); k += stepsInCount {
		s := path[k]
		counts = append(counts, state{s[0] * math.Exp(countError*random.NormFloat64()), s[1] * math.Exp(countError*random.NormFloat64())})
	}
	return counts
}

// calibrate compares logarithms, since the error of a count is a share of it.
func calibrate(counts []state) (*fit.Result, error) {
	problem := fit.Problem{
		Size: 2 * len(counts), Lower: make([]float64, len(names)), VarNames: names,
		Func: func(r, p []float64) {
			path := simulate(p)
			for k, count := range counts {
				s := path[k*stepsInCount]
				r[2*k], r[2*k+1] = math.Log(s[0]/count[0]), math.Log(s[1]/count[1])
			}
		},
	}
	return fit.Solve(context.Background(), problem, guess, nil, nil)
}

func drawFit(file string, counts []state, p []float64) error {
	plot := chart.New("Counts, and the calibrated simulation", "Year", "Thousands")
	for species, name := range []string{"Prey", "Predators"} {
		var fitted, counted plotter.XYs
		for k, s := range simulate(p) {
			fitted = append(fitted, plotter.XY{X: float64(k) / (countsInYear * stepsInCount), Y: s[species]})
		}
		for k, s := range counts {
			counted = append(counted, plotter.XY{X: float64(k) / countsInYear, Y: s[species]})
		}
		line := chart.Curve(fitted, 2-2*species, 0)
		dots := &plotter.Scatter{XYs: counted, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2, Shape: draw.CircleGlyph{}}}
		plot.Add(line, dots)
		plot.Legend.Add(name, line, dots)
	}
	plot.Legend.Top = true
	plot.Y.Min, plot.Y.Max = 0, 1.2*plot.Y.Max // room for the legend
	return chart.Save(file, plot)
}

func main() {
	file := flag.String("plot", "calibrate.png", "the picture to draw, as .png or .svg")
	flag.Parse()
	counts := measure()
	res, err := calibrate(counts)
	if err != nil {
		log.Fatal(err)
	}
	deviations, err := res.StandardErrors()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v after %d simulations; the counts are off by %.1f%%\n", res.Status, res.Counts.Func, 100*math.Sqrt(res.Variance))
	fmt.Printf("%-16s %9s %15s %7s\n", "parameter", "estimate", "standard error", "truth")
	for j, name := range names {
		fmt.Printf("%-16s %9.4g %15.2g %7.4g\n", name, res.X[j], deviations[j], truth[j])
	}
	if err := drawFit(*file, counts, res.X); err != nil {
		log.Fatal(err)
	}
	fmt.Println("drew", *file)
}
