package main

import (
	"encoding/json"
	"errors"
	"fmt"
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
	results    *history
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
	s := series{name: strings.Map(printable, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))), results: newHistory(path)}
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
		if r, _ := parseBatchLine(line); r.Model == "" {
			return errors.New("it is neither from a trace nor a result of saddle batch")
		}
		return s.results.add(line)
	})
	if err == nil && len(s.iterations)+len(s.results.lines) == 0 {
		err = fmt.Errorf("%s is empty", path)
	}
	return s, err
}

// modelNumbers tells the models of several batches apart. Lines are of one model if they have the same name or the same file.
type modelNumbers struct {
	byName, byFile map[string]int
	count          int
}

func (m *modelNumbers) of(line pastLine) int {
	number, known := m.byName[line.Model]
	if !known {
		number, known = m.byFile[line.real]
	}
	if !known {
		number = m.count
		m.count++
	}
	m.byName[line.Model], m.byFile[line.real] = number, number
	return number
}

// solveTimes returns the seconds of each batch for each model, by its last line.
// A retry that resumed is charged the time of the line that it replaces.
func solveTimes(all []series) [][]float64 {
	models := modelNumbers{byName: map[string]int{}, byFile: map[string]int{}}
	last := make([]map[int]batchLine, len(all))
	for i, s := range all {
		last[i] = map[int]batchLine{}
		for _, line := range s.results.lines {
			model := models.of(line)
			if line.Resumed {
				line.Seconds.Total += last[i][model].Seconds.Total
			}
			last[i][model] = line.batchLine
		}
	}
	seconds := make([][]float64, len(all))
	for i := range all {
		for model := range models.count {
			seconds[i] = append(seconds[i], secondsToSolve(last[i][model]))
		}
	}
	return seconds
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
	objective, residuals := chart.New("Objective", "Iteration", ""), chart.New("Optimality", "Iteration", "")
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
			residuals.Title.Text = "Optimality, and feasibility dashed"
		}
	}
	chart.Logarithmic(&residuals.Y)
	return []*plot.Plot{objective, residuals}
}

func profile(all []series) *plot.Plot {
	names := make([]string, len(all))
	for i, s := range all {
		names[i] = s.name
	}
	return chart.Profile(names, solveTimes(all))
}
