package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/chart"
)

// series is one file: a trace, or a batch's results.
type series struct {
	name       string
	iterations []traceLine
	seconds    map[string]float64 // by model; +Inf unless it is optimal
}

func (p process) plotCommand(args []string) int {
	var out string
	paths, err := takeFlags(args, map[string]*string{"--out": &out})
	if err != nil {
		return p.fail(exitUsage, err)
	}
	if out == "" || paths == nil {
		return p.fail(exitUsage, errors.New("plot needs traces or batch results, and a picture: saddle plot FILE.jsonl ... --out FILE.png|svg"))
	}
	all := make([]series, len(paths))
	for i, path := range paths {
		all[i], err = readSeries(path)
		if err != nil {
			return p.fail(exitError, err)
		}
		if (all[i].iterations == nil) != (all[0].iterations == nil) {
			return p.fail(exitUsage, fmt.Errorf("of %s and %s, one is a trace and the other has results", paths[0], path))
		}
	}
	if all[0].iterations != nil {
		err = chart.Save(out, convergence(all)...)
	} else {
		err = chart.Save(out, profile(all))
	}
	if err != nil {
		return p.fail(exitError, err)
	}
	return exitOK
}

func readSeries(path string) (series, error) {
	printable := func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}
	s := series{name: strings.Map(printable, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))), seconds: map[string]float64{}}
	_, err := readLines(path, func(line []byte) error {
		var t traceLine
		if json.Unmarshal(line, &t) == nil && t.Iteration != nil {
			// A solve that resumes goes back to its checkpoint.
			for len(s.iterations) > 0 && *s.iterations[len(s.iterations)-1].Iteration >= *t.Iteration {
				s.iterations = s.iterations[:len(s.iterations)-1]
			}
			s.iterations = append(s.iterations, t)
			return checkVersion(t.Version)
		}
		r, err := parseBatchLine(line)
		s.seconds[r.Model] = secondsToSolve(r)
		if err != nil && r.Model == "" {
			return errors.New("it is neither from a trace nor a result of saddle batch")
		}
		return err
	})
	if err == nil && len(s.iterations)+len(s.seconds) == 0 {
		err = fmt.Errorf("%s is empty", path)
	}
	return s, err
}

// secondsToSolve is +Inf unless the model was solved.
func secondsToSolve(r batchLine) float64 {
	const least, most = 1e-6, 1e12 // keep the ratios of a profile positive and finite
	if r.Status != saddle.Optimal.String() {
		return math.Inf(1)
	}
	return min(max(r.Seconds.Total, least), most)
}

func convergence(all []series) []*plot.Plot {
	const least, most = 1e-16, 1e100 // of a residual on the logarithmic axis
	objective, residuals := chart.New("Objective", "Iteration", ""), chart.New("Optimality, and feasibility dashed", "Iteration", "")
	objective.Legend.Top = true
	for i, s := range all {
		var f, optimality, feasibility plotter.XYs
		for _, it := range s.iterations {
			at := func(v number, low float64) plotter.XY {
				return plotter.XY{X: float64(*it.Iteration), Y: min(max(float64(v), low), most)}
			}
			f = append(f, at(it.Objective, -most))
			optimality = append(optimality, at(it.Optimality, least))
			feasibility = append(feasibility, at(it.Feasibility, least))
		}
		line := chart.Curve(f, i, 0)
		objective.Add(line)
		objective.Legend.Add(s.name, line)
		residuals.Add(chart.Curve(optimality, i, 0))
		if slices.ContainsFunc(feasibility, func(p plotter.XY) bool { return p.Y > least }) {
			residuals.Add(chart.Curve(feasibility, i, 1))
		}
	}
	chart.Logarithmic(&residuals.Y)
	return []*plot.Plot{objective, residuals}
}

func profile(all []series) *plot.Plot {
	models := map[string]float64{}
	for _, s := range all {
		maps.Copy(models, s.seconds)
	}
	names, seconds := make([]string, len(all)), make([][]float64, len(all))
	for model := range models {
		for i, s := range all {
			t, tried := s.seconds[model]
			if !tried {
				t = math.Inf(1)
			}
			names[i] = s.name
			seconds[i] = append(seconds[i], t)
		}
	}
	return chart.Profile(names, seconds)
}
