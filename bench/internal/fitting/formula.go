package fitting

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/model"
)

var formulaToken = regexp.MustCompile(`\*\*|[a-z]+\d*|[\d.]+(?:e[-+]?\d+)?|\S`)

// formula reads an expression in the Fortran-like notation of NIST's files.
type formula struct {
	tokens []string
	names  map[string]model.Expr
	angle  bool // arctan[a/b] is the angle of the point (b, a), and not the principal value
	depth  int
	err    error

	numerator, denominator model.Expr // of the last quotient
}

const maxFormulaDepth = 100

func readFormula(text string, names map[string]model.Expr, angle bool) (model.Expr, error) {
	f := &formula{tokens: formulaToken.FindAllString(strings.ToLower(text), -1), names: names, angle: angle}
	e := f.sum()
	if len(f.tokens) > 0 {
		f.fail(f.tokens[0])
	}
	return e, f.err
}

func (f *formula) fail(token string) {
	if f.err == nil {
		f.err = fmt.Errorf("the formula cannot be read at %q", token)
	}
	f.tokens = nil
}

func (f *formula) peek() string {
	if len(f.tokens) == 0 {
		return "its end"
	}
	return f.tokens[0]
}

func (f *formula) next() string {
	token := f.peek()
	f.tokens = f.tokens[min(1, len(f.tokens)):]
	return token
}

func (f *formula) sum() model.Expr {
	e := f.product()
	for f.peek() == "+" || f.peek() == "-" {
		if operator := f.next(); operator == "+" {
			e = e.Add(f.product())
		} else {
			e = e.Sub(f.product())
		}
	}
	return e
}

func (f *formula) product() model.Expr {
	e := f.power()
	for f.peek() == "*" || f.peek() == "/" {
		operator := f.next()
		operand := f.power()
		if operator == "*" {
			e = e.Mul(operand)
		} else {
			f.numerator, f.denominator = e, operand
			e = e.Div(operand)
		}
	}
	return e
}

func (f *formula) power() model.Expr {
	f.depth++
	defer func() { f.depth-- }()
	if f.depth > maxFormulaDepth {
		f.fail(f.peek())
	}
	if f.peek() == "-" {
		f.next()
		return f.power().Neg()
	}
	e := f.operand()
	if f.peek() != "**" {
		return e
	}
	f.next()
	return model.Pow(e, f.power())
}

func (f *formula) operand() model.Expr {
	functions := map[string]func(model.Expr) model.Expr{"exp": model.Exp, "log": model.Log, "sin": model.Sin, "cos": model.Cos, "arctan": f.arctan}
	token := f.next()
	if e, known := f.names[token]; known {
		return e
	}
	if v, err := strconv.ParseFloat(token, 64); err == nil {
		return model.Const(v)
	}
	switch {
	case token == "pi":
		return model.Const(math.Pi)
	case functions[token] != nil && (f.peek() == "(" || f.peek() == "["):
		return functions[token](f.operand())
	case token == "(" || token == "[":
		e := f.sum()
		if closing := f.next(); closing != ")" && closing != "]" {
			f.fail(closing)
		}
		return e
	}
	f.fail(token)
	return model.Expr{}
}

func (f *formula) arctan(e model.Expr) model.Expr {
	if f.angle {
		return model.Atan2(f.numerator, f.denominator)
	}
	return model.Atan(e)
}
