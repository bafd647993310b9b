//go:build peers

// Package reading times the .nl reader and its derivatives beside the AMPL Solver Library.
package reading

/*
#cgo CFLAGS: -I/usr/include/ampl-netlib-solvers
#cgo LDFLAGS: -lamplsolver
#include "asl_pfgh.h"

static ASL *read_model(char *path, int *entries) {
	ASL *asl = ASL_alloc(ASL_read_pfgh);
	pfgh_read(jac0dim(path, strlen(path)), ASL_findgroups);
	*entries = sphsetup(-1, n_obj > 0, n_con > 0, 1) + nzc + n_var + n_con;
	return asl;
}

static double values(ASL *asl, double *x, double *out) {
	fint failed = 0;
	if (n_con) conval(x, out, &failed);
	return n_obj ? objval(0, x, &failed) : 0;
}

static void derivatives(ASL *asl, double *x, double *out) {
	fint failed = 0;
	if (n_obj) objgrd(0, x, out, &failed);
	if (n_con) jacval(x, out, &failed);
}

static void hessian(ASL *asl, double *ones, double *out) { sphes(out, -1, n_obj ? ones : NULL, n_con ? ones : NULL); }
static void free_model(ASL *asl) { ASL_free(&asl); }
*/
import "C"

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"
	"unsafe"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
)

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func text(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(append([]byte(s), 0)))) }

// phases holds the seconds for reading, the functions, their first derivatives, the Hessian, and those three together.
type phases [5]float64

// timePhases evaluates at new points near x, as a solver does, and returns the least times and the last objective.
func timePhases(read time.Duration, x []float64, values func(x []float64) float64, derivatives, hessian func(x []float64)) (p phases, f float64) {
	x = slices.Clone(x)
	const rounds = 4
	const shift = 1e-9 // makes the point new, so that neither reader can reuse its values
	seconds, _ := harness.Fastest(rounds,
		func() error {
			x[0] += shift
			return nil
		},
		func() error {
			f = values(x)
			return nil
		},
		func() error {
			derivatives(x)
			return nil
		},
		func() error {
			hessian(x)
			return nil
		})
	return phases{read.Seconds(), seconds[1], seconds[2], seconds[3], seconds[1] + seconds[2] + seconds[3]}, f
}

// BesideASL times reading and evaluation.
func BesideASL(paths []string) error {
	if len(paths) == 0 {
		folder, err := os.MkdirTemp("", "bench")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		for _, f := range problems.Families() {
			paths = append(paths, filepath.Join(folder, f.Name+".nl"))
			if err := f.Write(paths[len(paths)-1], 20_000); err != nil {
				return err
			}
		}
	}
	const (
		startShift = 0.01 // some models are not differentiable at their own start
		agreement  = 1e-8 // the relative difference allowed between the objectives
	)
	var logRatio phases
	var slower [len(logRatio)]int
	for _, path := range paths {
		start := time.Now()
		file, err := ampl.ReadFile(path, nil)
		if err != nil {
			return err
		}
		p, err := file.Model.Problem()
		if err != nil {
			return err
		}
		read := time.Since(start)
		x := file.Model.Start()
		for j := range x {
			x[j] = max(p.Lower[j], min(p.Upper[j], x[j]+startShift))
		}
		ones, grad, c := slices.Repeat([]float64{1}, len(p.ConsLower)+1), make([]float64, len(x)), make([]float64, len(p.ConsLower))
		hess, jac := make([]float64, len(p.HessPattern.Rows)), []float64(nil)
		if p.Cons == nil {
			p.Cons, p.Jac = func(_, _ []float64) {}, func(_, _ []float64) {}
		} else {
			jac = make([]float64, len(p.JacPattern.Rows))
		}
		values := func(x []float64) float64 {
			p.Cons(c, x)
			return p.Func(x)
		}
		derivatives := func(x []float64) {
			p.Grad(grad, x)
			p.Jac(jac, x)
		}
		hessian := func(x []float64) { p.Hess(hess, x, 1, ones[1:]) }
		ours, f := timePhases(read, x, values, derivatives, hessian)

		var entries C.int
		start = time.Now()
		asl := C.read_model(text(path), &entries)
		read = time.Since(start)
		out := doubles(make([]float64, entries))
		theirs, theirF := timePhases(read, x, func(x []float64) float64 { return float64(C.values(asl, doubles(x), out)) },
			func(x []float64) { C.derivatives(asl, doubles(x), out) }, func([]float64) { C.hessian(asl, doubles(ones), out) })
		C.free_model(asl)
		if !(math.Abs(f-theirF) <= agreement*max(1, math.Abs(f))) {
			return fmt.Errorf("%s: the objective is %v, and ASL's %v", filepath.Base(path), f, theirF)
		}
		for i := range ours {
			logRatio[i] += math.Log(theirs[i] / ours[i])
			if ours[i] > theirs[i] {
				slower[i]++
			}
		}
	}
	harness.Heading("Work", "ASL's time over ours, geometric mean", fmt.Sprintf("Models where we are slower, of %d", len(paths)))
	for i, name := range []string{"Reading", "Functions", "Gradient and Jacobian", "Hessian", "The three evaluations"} {
		fmt.Printf("| %s | %.2f | %d |\n", name, math.Exp(logRatio[i]/float64(len(paths))), slower[i])
	}
	return nil
}
