package ampl

import (
	"fmt"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
)

// numberFunctions lists the functions that the tape calls. A file knows them only by name.
func (w *writer) numberFunctions() error {
	w.functionNumber = map[string]int{}
	for slot := w.n; slot < w.tape.Slots(); slot++ {
		if op, _, _, _ := w.tape.Node(slot); op != expr.Call {
			continue
		}
		callee, _ := w.tape.Call(slot)
		name := callee.Label()
		if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '#' }) {
			return fmt.Errorf("the name of a function must be one word without #, not %q", name)
		}
		k, known := w.functionNumber[name]
		if !known {
			w.functionNumber[name] = len(w.functions)
			w.functions = append(w.functions, callee)
			continue
		}
		earlier := w.functions[k]
		if bothImported := earlier.Imported != "" && callee.Imported != ""; !bothImported && earlier.Function != callee.Function {
			return fmt.Errorf("two functions have the name %q", name)
		}
	}
	return nil
}

// declareFunctions allows each function any arguments, and leaves the check to its library.
func (w *writer) declareFunctions() {
	for k, callee := range w.functions {
		fmt.Fprintf(w, "F%d 1 -1 %s\n", k, callee.Label())
	}
}

// expandCall appends the tokens of a Call node.
func (w *writer) expandCall(tokens []token, slot int32) []token {
	callee, numbers := w.tape.Call(slot)
	texts := callee.Texts
	count := len(numbers) + len(texts)
	tokens = append(tokens, token{key: 'f', text: fmt.Sprintf("%d %d", w.functionNumber[callee.Label()], count)})
	for place := range count {
		if len(texts) > 0 && texts[0].Place == place {
			tokens = append(tokens, token{key: 'h', text: fmt.Sprintf("%d:%s", len(texts[0].Value), texts[0].Value)})
			texts = texts[1:]
			continue
		}
		if arg := numbers[0]; arg.Slot < 0 {
			tokens = append(tokens, constToken(arg.Constant))
		} else {
			tokens = append(tokens, token{index: arg.Slot})
		}
		numbers = numbers[1:]
	}
	return tokens
}
