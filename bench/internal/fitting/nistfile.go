package fitting

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/internal/sys/textio"
	"github.com/saddleopt/saddle/model"
)

// regression is one of NIST's Statistical Reference Datasets for nonlinear regression.
type regression struct {
	name                  string
	problem               fit.Problem
	starts                [2][]float64
	certified, deviations []float64
	squares               float64 // the certified sum
	responses             float64 // the norm of the data
}

var (
	nistModel     = regexp.MustCompile(`(?ms)^\s*(y|log\[y\])\s*=(.*?)\+\s*e\s*$`)
	nistParameter = regexp.MustCompile(`(?m)^\s*b\d+\s*=(.*)$`)
	nistSquares   = regexp.MustCompile(`Residual Sum of Squares:(.*)`)
	nistData      = regexp.MustCompile(`(?ms)^Data:\s+(y\s[^\n]*)\n(.*)`)
)

func readRegression(path string) (*regression, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	const largestFile = 1 << 24
	text, err := textio.Load(file, largestFile, func([]byte) error { return nil })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r := &regression{name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))}
	if err := r.parse(string(text)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func numbers(line string, count int) ([]float64, error) {
	fields := strings.Fields(line)
	if len(fields) != count {
		return nil, fmt.Errorf("%q does not have %d numbers", strings.TrimSpace(line), count)
	}
	values := make([]float64, count)
	for k, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		values[k] = v
	}
	return values, nil
}

func (r *regression) parse(text string) error {
	_, text, _ = strings.Cut(text, "\nModel:")
	equation, squares, data := nistModel.FindStringSubmatch(text), nistSquares.FindStringSubmatch(text), nistData.FindStringSubmatch(text)
	if equation == nil || squares == nil || data == nil {
		return errors.New("it lacks the model, the residual sum of squares or the data")
	}
	for _, line := range nistParameter.FindAllStringSubmatch(text, -1) {
		v, err := numbers(line[1], 4)
		if err != nil {
			return err
		}
		r.starts[0], r.starts[1] = append(r.starts[0], v[0]), append(r.starts[1], v[1])
		r.certified, r.deviations = append(r.certified, v[2]), append(r.deviations, v[3])
	}
	sum, err := numbers(squares[1], 1)
	if err != nil {
		return err
	}
	r.squares = sum[0]

	// Copies of the files differ in the branch of the arctangent that they certify. The certified sum of squares tells which.
	for _, angle := range []bool{false, true} {
		if err := r.compile(equation[1], equation[2], strings.Fields(data[1]), data[2], angle); err != nil {
			return err
		}
		residuals := make([]float64, r.problem.Size)
		r.problem.Func(residuals, r.certified)
		const printedDigits = 1e-8 // what rounding the parameters to eleven digits may do to the residuals, beside the data
		if math.Abs(floats.Norm(residuals, 2)-math.Sqrt(r.squares)) <= printedDigits*r.responses {
			return nil
		}
	}
	return errors.New("the certified parameters do not give the certified sum of squares")
}

func (r *regression) compile(left, right string, columns []string, rows string, angle bool) (err error) {
	var m model.Model
	names := map[string]model.Expr{}
	for j := range r.certified {
		names["b"+strconv.Itoa(j+1)] = m.Var(math.Inf(-1), math.Inf(1), 0)
	}
	var residuals []model.Expr
	r.responses = 0
	for line := range strings.Lines(rows) {
		if strings.TrimSpace(line) == "" {
			continue
		}
		values, err := numbers(line, len(columns))
		if err != nil {
			return err
		}
		for k, name := range columns {
			names[name] = model.Const(values[k])
		}
		r.responses = math.Hypot(r.responses, values[0])
		observed, leftErr := readFormula(left, names, angle)
		fitted, rightErr := readFormula(right, names, angle)
		if err := cmp.Or(leftErr, rightErr); err != nil {
			return err
		}
		residuals = append(residuals, fitted.Sub(observed))
	}
	r.problem, err = m.Fit(residuals...)
	return err
}
