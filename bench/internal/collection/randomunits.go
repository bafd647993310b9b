package collection

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const headerLines = 10

// InRandomUnits rewrites a text .nl file so that each variable is a random power of ten times what it was. It also lists those powers.
func InRandomUnits(model, name string, decades int, seed uint64) (rewritten, list string, err error) {
	lines := strings.Split(strings.TrimSpace(model), "\n")
	var n int
	if len(lines) <= headerLines || !strings.HasPrefix(model, "g") {
		return "", "", errors.New("-units needs a text .nl file")
	}
	if _, err := fmt.Sscan(lines[1], &n); err != nil || n < 0 || n > len(lines) {
		return "", "", errors.New("its header has no valid number of variables")
	}
	random := Random(name, seed)
	r := rewriter{units: make([]float64, n)}
	for j := range r.units {
		r.units[j] = math.Pow10(random.IntN(2*decades+1) - decades)
	}
	for k := headerLines; k < len(lines); k++ {
		lines[k], err = r.rewrite(lines[k])
		if err != nil {
			return "", "", fmt.Errorf("line %d: %w", k+1, err)
		}
	}
	return strings.Join(lines, "\n") + "\n", strings.Trim(fmt.Sprint(r.units), "[]"), nil
}

// rewriter follows the segments of a file.
type rewriter struct {
	units   []float64
	segment byte
	bounded int // variables so far
}

func (r *rewriter) rewrite(line string) (string, error) {
	code, _, _ := strings.Cut(line, "#")
	fields := strings.Fields(code)
	if len(fields) == 0 {
		return line, nil
	}
	switch letter := fields[0][0]; {
	case letter == 'V' || letter == 'S':
		return "", errors.New("-units cannot handle defined variables or suffixes")
	case letter == 'v':
		unit, err := r.unitOf(fields[0][1:])
		return fmt.Sprintf("o3\n%s\nn%v", fields[0], unit), err // a quotient
	case letter > '9':
		r.segment = letter
	case r.segment == 'b':
		unit, err := r.unitOf(strconv.Itoa(r.bounded))
		r.bounded++
		return scaled(fields, unit, err)
	case r.segment == 'x':
		unit, err := r.unitOf(fields[0])
		return scaled(fields, unit, err)
	case r.segment == 'J' || r.segment == 'G':
		unit, err := r.unitOf(fields[0])
		return scaled(fields, 1/unit, err)
	}
	return line, nil
}

func (r *rewriter) unitOf(index string) (float64, error) {
	j, err := strconv.Atoi(index)
	if err != nil || j < 0 || j >= len(r.units) {
		return 0, fmt.Errorf("%q is not the number of a variable", index)
	}
	return r.units[j], nil
}

// scaled multiplies every field but the first, unless there has been an error.
func scaled(fields []string, factor float64, err error) (string, error) {
	for k := 1; k < len(fields) && err == nil; k++ {
		var v float64
		v, err = strconv.ParseFloat(fields[k], 64)
		fields[k] = fmt.Sprint(factor * v)
	}
	return strings.Join(fields, " "), err
}
