package ampl

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/sys/textio"
	"github.com/saddleopt/saddle/model"
)

// File is the content of an .nl file.
type File struct {
	// Model has the variables and constraints in the file's order, and its starting point.
	Model *model.Model

	// Multipliers holds the initial dual values with the signs of
	// nlp.Result.ConsMultipliers, which are the opposite of AMPL's. It is nil if the file has none.
	Multipliers []float64

	Suffixes []Suffix

	// Relaxed is the number of integer variables that were read as continuous.
	Relaxed int

	header    header
	objective int // from 0; -1 for none
}

// Suffix is a named value on some of the variables, constraints or objectives, or on the problem.
type Suffix struct {
	Name    string
	On      Entity
	Indices []int
	Values  []float64 // of those in Indices; the others have 0
}

// Entity is what a [Suffix] belongs to.
type Entity int

// The values are those of the format.
const (
	OnVariables Entity = iota
	OnConstraints
	OnObjectives
	OnProblem
)

// Options says how to read a file. The zero value gives the defaults.
type Options struct {
	// Relax reads integer variables as continuous. By default they are refused.
	Relax bool

	// Functions supplies imported functions. Without it, a file that calls one is refused.
	Functions Importer

	// Objective picks one of several objectives, counting from 1. A negative
	// value picks none. The default is the first, if there is one.
	Objective int
}

// ErrUnsupported is wrapped by the error for a sound file that has integer variables,
// logical constraints, an objective beside complementarity constraints, imported functions but no [Importer], or the like.
var ErrUnsupported = errors.New("not supported")

// Read reads an .nl file in text or binary format, gzipped or not, of up to 2 GiB and a sixth of the memory.
// The options may be nil.
//
// After an error that comes later than the header, the File is not nil. It has no
// Model, and is good only for reporting the failure by [File.WriteSolution].
func Read(r io.Reader, options *Options) (*File, error) {
	data, err := textio.Load(r, textio.MaxSize, recognise)
	if err != nil {
		return nil, err
	}
	p := &parser{source: source{Scanner: textio.Scanner{Data: data, Comment: '#'}}}
	if options != nil {
		p.options = *options
	}
	return p.parse()
}

// ReadFile is [Read] for the file at path. If STUB.col and STUB.row lie beside
// STUB.nl, the model takes the names of its variables and constraints from them.
func ReadFile(path string, options *Options) (*File, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f, err := Read(in, options)
	if err != nil {
		return f, fmt.Errorf("%s: %w", path, err)
	}
	if err := f.nameFrom(Stub(path)); err != nil {
		f.Model = nil
		return f, err
	}
	return f, nil
}

// nameFrom gives the model the names in STUB.col and STUB.row.
func (f *File) nameFrom(stub string) (err error) {
	m := open(f.Model)
	m.VarNames, err = readNames(stub+".col", f.header.vars, 0)
	if err != nil {
		return err
	}
	m.ConsNames, err = readNames(stub+".row", f.header.cons, f.header.objectives)
	return err
}

// Stub returns path without its ending .nl or .nl.gz.
func Stub(path string) string {
	for _, ending := range []string{".nl.gz", ".nl"} {
		if at := len(path) - len(ending); at > 0 && strings.EqualFold(path[at:], ending) {
			return path[:at]
		}
	}
	return path
}

// readNames returns nil if there is no file, or if it is left over from a model of another size.
func readNames(path string, count, optional int) ([]string, error) {
	in, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer in.Close()
	data, err := textio.Load(in, textio.MaxSize, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var names []string
	lines := textio.Scanner{Data: data}
	for lines.NextLine() {
		names = append(names, strings.TrimSpace(string(lines.SkipLine())))
	}
	if count == 0 || len(names) < count || len(names) > count+optional {
		return nil, nil
	}
	return names[:count], nil
}

func open(m *model.Model) *expr.Model { return (*expr.Handle)(m).Open() }
