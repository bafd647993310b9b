//go:build cgo && unix

package funclib

/*
#cgo linux LDFLAGS: -ldl
#include <stdlib.h>
#include "host.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"unsafe"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// CanLoad reports whether this build loads libraries.
const CanLoad = true

type loader struct {
	host     *C.struct_host
	report   []string         // what became of each library
	blocks   []unsafe.Pointer // of C memory, for the calls
	isClosed bool
}

var (
	errClosed   = errors.New("its library is closed")
	errNoMemory = errors.New("there is no memory for its arguments")
)

// load opens all the libraries. As in ASL, one that fails matters only if a function is then missing.
func (l *Libraries) load() error {
	l.host = C.host_new()
	if l.host == nil {
		return errNoMemory
	}
	runtime.LockOSThread() // a library may keep its state in thread-local storage
	for _, name := range l.names {
		if err := l.open(name); err != nil {
			l.report = append(l.report, err.Error())
		} else {
			l.report = append(l.report, "it is not in "+name)
		}
	}
	return nil
}

func (l *Libraries) open(name string) error {
	path, err := locate(name)
	if err != nil {
		return err
	}
	cPath := C.CString(path)
	defer C.free(unsafe.Pointer(cPath))
	if complaint := C.host_load(l.host, cPath); complaint != nil {
		return fmt.Errorf("the library %s cannot be loaded: %s", name, C.GoString(complaint))
	}
	return nil
}

// Import implements ampl.Importer.
func (l *Libraries) Import(name string, args []ampl.Argument) (*model.Function, error) {
	switch {
	case l.isClosed:
		return nil, errClosed
	case l.names == nil:
		return nil, errors.New("no library of imported functions is named; set AMPLFUNC to the path of the one that has it")
	case l.host == nil:
		if err := l.load(); err != nil {
			return nil, err
		}
	}
	cName := C.CString(name)
	defer C.free(unsafe.Pointer(cName))
	f := C.host_find(l.host, cName)
	if f == nil {
		return nil, fmt.Errorf("it is not among the imported functions: %s", strings.Join(l.report, "; "))
	}
	if err := checkArguments(int(f.kind), int(f.arity), args); err != nil {
		return nil, err
	}
	s, err := l.newSite(f, args)
	if err != nil {
		return nil, err
	}
	return &model.Function{Name: name, Func: s.value, Grad: s.gradient, Hess: s.hessian}, nil
}

// maxArguments keeps the second derivatives of one call, which are dense, to 67 MB.
const maxArguments = 4096

// checkArguments holds a call against what the library declared. A negative arity is the complement of a least number.
func checkArguments(kind, arity int, args []ampl.Argument) error {
	switch {
	case kind&^C.TAKES_STRINGS != 0:
		return fmt.Errorf("its library gives it the type %d, and imported functions that are random, return strings or set their arguments are %w",
			kind, ampl.ErrUnsupported)
	case arity >= 0 && len(args) != arity:
		return fmt.Errorf("the number of arguments is %d, but the function takes %d", len(args), arity)
	case arity < 0 && len(args) < ^arity:
		return fmt.Errorf("the number of arguments is %d, but the function takes at least %d", len(args), ^arity)
	case len(args) > maxArguments:
		return fmt.Errorf("the number of arguments is %d, and the limit is %d", len(args), maxArguments)
	}
	for i, arg := range args {
		if arg.IsString && kind != C.TAKES_STRINGS {
			return fmt.Errorf("argument %d is the string %q, but the function takes only numbers", i+1, arg.String)
		}
	}
	return nil
}

// Close runs what the libraries registered for their reset and exit. Their functions then return errors.
func (l *Libraries) Close() {
	if l.host != nil {
		C.host_close(l.host)
		runtime.UnlockOSThread()
	}
	for _, block := range l.blocks {
		C.free(block)
	}
	l.loader = loader{isClosed: true}
}
