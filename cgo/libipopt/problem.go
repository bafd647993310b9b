//go:build cgo

// Libipopt is Saddle behind Ipopt's C and Fortran 77 interfaces. Build it by `make lib`; IpStdCInterface.h describes it.
package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/cgo"
	"slices"
	"strconv"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/clib"
	_ "github.com/saddleopt/saddle/internal/front/host"
	"github.com/saddleopt/saddle/internal/front/options"
)

func main() {}

// problem is what an IpoptProblem stands for.
type problem struct {
	data    saddle.Problem // the bounds, the limits and the scaling factors
	config  *options.Config
	outputs []outputFile
	summary *C.saddle_tnlp_summary // of the last solve, if it had a result
	current *iterate               // during the intermediate callback
}

type outputFile struct {
	file  *options.LogFile
	level int
}

// stdout writes to C's.
type stdout struct{}

func (stdout) Write(text []byte) (int, error) {
	C.write_stdout((*C.char)(unsafe.Pointer(unsafe.SliceData(text))), C.size_t(len(text)))
	return len(text), nil
}

// complain prints an error whatever the print level, as the interface has no other way to give its cause.
func complain(err error) { fmt.Fprintln(stdout{}, "saddle:", err) }

// guard calls a function of a problem, and turns its error or its panic into a message and false.
func guard(c *C.ipopt_problem, call func(p *problem) error) (done C.bool_out) {
	defer func() {
		if cause := recover(); cause != nil {
			complain(fmt.Errorf("internal error: %v", cause))
		}
	}()
	err := errors.New("the problem is NULL")
	if c != nil {
		err = call(problemOf(c))
	}
	if err != nil {
		complain(err)
		return 0
	}
	return 1
}

func problemOf(c *C.ipopt_problem) *problem { return cgo.Handle(c.handle).Value().(*problem) }

// array is nil for NULL.
func array(at *C.double, n C.int) []float64 {
	if at == nil {
		return nil
	}
	return unsafe.Slice((*float64)(at), n)
}

//export new_problem
func new_problem(n C.int, lower, upper *C.double, m C.int, consLower, consUpper *C.double) C.uintptr_t {
	p := &problem{config: options.IpoptDefaults()}
	p.data.Lower, p.data.Upper = slices.Clone(array(lower, n)), slices.Clone(array(upper, n))
	if m > 0 {
		p.data.ConsLower, p.data.ConsUpper = slices.Clone(array(consLower, m)), slices.Clone(array(consUpper, m))
	}
	// Ipopt leaves a program's scaling factors aside until an option asks for them.
	if err := clib.SetOption(p.config, "nlp_scaling_method", "gradient-based"); err != nil {
		complain(err)
	}
	return C.uintptr_t(cgo.NewHandle(p))
}

//export free_problem
func free_problem(c *C.ipopt_problem) {
	if c == nil {
		return
	}
	guard(c, func(p *problem) (err error) {
		for _, output := range p.outputs {
			err = errors.Join(err, output.file.Close())
		}
		return err
	})
	cgo.Handle(c.handle).Delete()
	C.free(unsafe.Pointer(c))
}

func addOption(c *C.ipopt_problem, name *C.const_char, value string) C.bool_out {
	return guard(c, func(p *problem) error { return clib.SetOption(p.config, C.GoString(name), value) })
}

//export add_text_option
func add_text_option(c *C.ipopt_problem, name, value *C.const_char) C.bool_out {
	return addOption(c, name, C.GoString(value))
}

//export add_number_option
func add_number_option(c *C.ipopt_problem, name *C.const_char, value C.double) C.bool_out {
	return addOption(c, name, strconv.FormatFloat(float64(value), 'g', -1, 64))
}

//export add_integer_option
func add_integer_option(c *C.ipopt_problem, name *C.const_char, value C.int) C.bool_out {
	return addOption(c, name, strconv.Itoa(int(value)))
}

//export open_output_file
func open_output_file(c *C.ipopt_problem, path *C.const_char, level C.int) C.bool_out {
	return guard(c, func(p *problem) error {
		file, err := options.OpenLogFile(C.GoString(path), false)
		if err == nil {
			p.outputs = append(p.outputs, outputFile{file, int(level)})
		}
		return err
	})
}

//export set_scaling
func set_scaling(c *C.ipopt_problem, objective C.double, variables, constraints *C.double) C.bool_out {
	return guard(c, func(p *problem) error {
		p.data.ObjScale = float64(objective)
		p.data.VarScale = slices.Clone(array(variables, c.n))
		p.data.ConsScale = slices.Clone(array(constraints, c.m))
		return nil
	})
}
