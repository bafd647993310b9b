package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// writers is the set of functions that write to memory outside themselves. A call through an interface
// counts if any method of that name and signature does. Calls of function values are not followed.
type writers map[string]bool

// findWriters spreads the property from callees to callers until nothing changes.
func findWriters(packages []source) writers {
	w := writers{}
	for known := -1; known < len(w); {
		known = len(w)
		for _, p := range packages {
			for _, file := range p.code {
				w.addFrom(file, p.info)
			}
		}
	}
	return w
}

func (w writers) addFrom(file *ast.File, info *types.Info) {
	for _, declaration := range file.Decls {
		function, ok := declaration.(*ast.FuncDecl)
		if !ok || function.Body == nil || !w.writes(function, info) {
			continue
		}
		object := info.Defs[function.Name].(*types.Func)
		w[object.FullName()] = true
		if function.Recv != nil {
			w[methodKey(object)] = true
		}
	}
}

// methodKey is what a method has in common with the interfaces that it implements.
func methodKey(f *types.Func) string {
	key := f.Name()
	for _, tuple := range []*types.Tuple{f.Signature().Params(), f.Signature().Results()} {
		key += ";"
		for v := range tuple.Variables() {
			key += v.Type().String() + ","
		}
	}
	return key
}

// calledBy reports whether the call is of a writer.
func (w writers) calledBy(call *ast.CallExpr, info *types.Info) bool {
	switch callee := calleeOf(call, info).(type) {
	case *types.Builtin:
		return slices.Contains([]string{"copy", "clear", "delete"}, callee.Name())
	case *types.Func:
		receiver := callee.Signature().Recv()
		if receiver != nil && types.IsInterface(receiver.Type()) {
			return w[methodKey(callee)]
		}
		return w[callee.Origin().FullName()]
	}
	return false
}

func calleeOf(call *ast.CallExpr, info *types.Info) types.Object {
	switch name := call.Fun.(type) {
	case *ast.Ident:
		return info.Uses[name]
	case *ast.SelectorExpr:
		return info.Uses[name.Sel]
	}
	return nil
}

func (w writers) writes(function *ast.FuncDecl, info *types.Info) (found bool) {
	s := scope{info: info, shared: map[types.Object]bool{}}
	for _, fields := range []*ast.FieldList{function.Recv, function.Type.Params} {
		for k := 0; fields != nil && k < len(fields.List); k++ {
			for _, name := range fields.List[k].Names {
				s.shared[info.Defs[name]] = true
			}
		}
	}
	ast.Inspect(function.Body, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.AssignStmt:
			s.noteAliases(node)
			found = found || slices.ContainsFunc(node.Lhs, s.isOutside)
		case *ast.IncDecStmt:
			found = found || s.isOutside(node.X)
		case *ast.CallExpr:
			found = found || w.calledBy(node, info) && s.isShared(target(node, info))
		}
		return !found
	})
	return found
}

// target returns what a writer is taken to write to: its receiver, or else its first argument.
func target(call *ast.CallExpr, info *types.Info) ast.Expr {
	function, isFunc := calleeOf(call, info).(*types.Func)
	switch {
	case isFunc && function.Signature().Recv() != nil:
		return call.Fun
	case len(call.Args) > 0:
		return call.Args[0]
	}
	return nil
}

// scope knows which variables of a function may refer to its caller's memory.
type scope struct {
	info   *types.Info
	shared map[types.Object]bool
}

func (s scope) noteAliases(assignment *ast.AssignStmt) {
	for k, left := range assignment.Lhs {
		name, isName := left.(*ast.Ident)
		right := assignment.Rhs[min(k, len(assignment.Rhs)-1)]
		if isName && s.isShared(right) {
			s.shared[s.info.ObjectOf(name)] = true
		}
	}
}

// isShared reports whether e is reached from a parameter or the receiver.
func (s scope) isShared(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.Ident:
		return s.shared[s.info.ObjectOf(e)]
	case *ast.SelectorExpr:
		return s.isShared(e.X)
	case *ast.IndexExpr:
		return s.isShared(e.X)
	case *ast.SliceExpr:
		return s.isShared(e.X)
	case *ast.StarExpr:
		return s.isShared(e.X)
	case *ast.ParenExpr:
		return s.isShared(e.X)
	case *ast.UnaryExpr:
		return e.Op == token.AND && s.isShared(e.X)
	}
	return false
}

// isOutside reports whether an assignment to e outlives the call.
func (s scope) isOutside(e ast.Expr) bool {
	var base ast.Expr
	switch e := e.(type) {
	case *ast.SelectorExpr:
		base = e.X
	case *ast.IndexExpr:
		base = e.X
	case *ast.StarExpr:
		base = e.X
	default:
		return false
	}
	if t := s.info.TypeOf(base); t != nil {
		switch t.Underlying().(type) {
		case *types.Pointer, *types.Slice, *types.Map:
			return s.isShared(base)
		}
	}
	return s.isOutside(base)
}
