package ampl

import (
	"slices"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/model"
)

// Importer supplies the imported functions that a file calls.
type Importer interface {
	// Import returns the named function for one call. The strings among the arguments are
	// fixed, so the Function takes only the numbers, constant or not, in their order.
	// Calls that are the same in name and arguments are imported once.
	Import(name string, args []Argument) (*model.Function, error)
}

// Argument describes an argument of an imported function.
type Argument struct {
	IsString bool
	String   string

	// IsConstant marks a number in which no derivative is needed.
	IsConstant bool
}

// maxAlternatives limits the combinations of strings that symbolic ifs can give one call, as each becomes a call of its own.
const maxAlternatives = 1024

// symbol is a string, or a symbolic if that may give one.
type symbol struct {
	text            string
	condition       expr.Ref
	then, otherwise expr.Term
	alternatives    int // 1 for a string
}

// An operand has the coefficient 1 if it is a number. Otherwise its Ref is an index in parser.symbols.
func isSymbol(operand expr.Term) bool { return operand.Coefficient == 0 }

func numeric(r expr.Ref) expr.Term { return expr.Term{Coefficient: 1, Ref: r} }

func (p *parser) addSymbol(s symbol) expr.Term {
	p.symbols = append(p.symbols, s)
	return expr.Term{Ref: expr.Ref(len(p.symbols) - 1)}
}

func (p *parser) alternatives(operand expr.Term) int {
	if isSymbol(operand) {
		return p.symbols[operand.Ref].alternatives
	}
	return 1
}

// takesSymbol reports whether the next operand may be a string.
func (p *parser) takesSymbol() bool {
	if len(p.pending) == 0 {
		return false
	}
	top := p.pending[len(p.pending)-1]
	return top.code < 0 || top.code == opSymbolicIf && len(p.operands) > int(top.first)
}

func (p *parser) symbolicIf(operands []expr.Term) expr.Term {
	condition, then, otherwise := operands[0].Ref, operands[1], operands[2]
	if !isSymbol(then) && !isSymbol(otherwise) {
		return numeric(p.model.If(condition, then.Ref, otherwise.Ref))
	}
	count := min(p.alternatives(then)+p.alternatives(otherwise), maxAlternatives+1)
	return p.addSymbol(symbol{condition: condition, then: then, otherwise: otherwise, alternatives: count})
}

// declareFunction reads an F segment, which is harmless unless the function is called.
func (p *parser) declareFunction() {
	number := p.integer()
	p.integer() // whether it takes strings, and
	p.integer() // how many arguments; the Importer knows better
	name := p.name()
	if _, known := p.functions[number]; known {
		p.fail("a second F segment for function %d", number)
	} else if name == "" {
		p.fail("function %d has no name", number)
	}
	p.functions[number] = name
}

// openCall reads the start of a call. It waits as an operator whose code is the complement of the function's number.
func (p *parser) openCall() (code, count int) {
	number := p.integer()
	count = p.count()
	name, known := p.functions[number]
	if !known || number < 0 || number > maxCount {
		p.fail("function %d is called without an F segment", number)
	} else if p.options.Functions == nil {
		p.fail("imported functions are %w without Options.Functions, and the model calls %q", ErrUnsupported, name)
	}
	return ^number, count
}

// call returns the value of an imported function.
func (p *parser) call(name string, args []expr.Term) expr.Ref {
	combinations := 1
	for _, arg := range args {
		combinations = min(combinations*p.alternatives(arg), maxAlternatives+1)
	}
	if combinations > maxAlternatives {
		p.fail("symbolic ifs give a call of %q more than the limit of %d combinations of strings", name, maxAlternatives)
	}
	return p.chooseStrings(name, args)
}

// chooseStrings moves the symbolic ifs among the arguments out of the call.
func (p *parser) chooseStrings(name string, args []expr.Term) expr.Ref {
	if p.Err != nil {
		return 0
	}
	at := slices.IndexFunc(args, func(arg expr.Term) bool { return p.alternatives(arg) > 1 })
	if at < 0 {
		return p.importCall(name, args)
	}
	choice := args[at]
	s := p.symbols[choice.Ref]
	args[at] = s.then
	then := p.chooseStrings(name, args)
	args[at] = s.otherwise
	otherwise := p.chooseStrings(name, args)
	args[at] = choice
	return p.model.If(s.condition, then, otherwise)
}

// importCall takes arguments that are numbers and plain strings.
func (p *parser) importCall(name string, args []expr.Term) expr.Ref {
	callee, described := expr.Callee{Imported: name}, make([]Argument, len(args))
	var numbers []expr.Term
	for i, arg := range args {
		if isSymbol(arg) {
			text := p.symbols[arg.Ref].text
			described[i] = Argument{IsString: true, String: text}
			callee.Texts = append(callee.Texts, expr.Text{Place: i, Value: text})
		} else {
			_, described[i].IsConstant = p.model.Value(arg.Ref)
			numbers = append(numbers, arg)
		}
	}
	if r, found := p.model.Called(callee, numbers); found {
		return r
	}
	f, err := p.options.Functions.Import(name, described)
	if err != nil {
		p.fail("the model calls %q: %w", name, err)
		return 0
	}
	if f == nil || f.Func == nil {
		p.fail("the model calls %q, which is not among the imported functions", name)
		return 0
	}
	callee.Function = (*expr.Function)(f)
	return p.model.Call(callee, numbers)
}
