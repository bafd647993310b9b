package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
)

type checker struct {
	files    *token.FileSet
	writers  writers
	info     *types.Info // nil in a test
	findings []string
}

// check returns a line for each header or condition that changes state.
func check(files *token.FileSet, packages []source) []string {
	c := &checker{files: files, writers: findWriters(packages)}
	for _, p := range packages {
		if p.wanted {
			c.inspect(p.code, p.info)
			c.inspect(p.tests, nil)
		}
	}
	return c.findings
}

func (c *checker) inspect(files []*ast.File, info *types.Info) {
	c.info = info
	for _, file := range files {
		ast.Inspect(file, c.visit)
	}
}

func (c *checker) visit(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.IfStmt:
		c.header(node.Init)
		c.conditions(node.Cond)
	case *ast.SwitchStmt:
		c.header(node.Init)
		c.conditions(node.Tag)
	case *ast.TypeSwitchStmt:
		c.header(node.Init)
	case *ast.CaseClause:
		c.conditions(node.List...)
	}
	return true
}

func (c *checker) header(statement ast.Stmt) {
	assignment, isAssignment := statement.(*ast.AssignStmt)
	declares := isAssignment && assignment.Tok == token.DEFINE
	if statement != nil && !declares {
		c.report(statement, "the header changes state; give the statement a line of its own")
	}
}

func (c *checker) conditions(list ...ast.Expr) {
	for _, condition := range list {
		if condition == nil || c.info == nil {
			continue
		}
		for node := range ast.Preorder(condition) {
			call, isCall := node.(*ast.CallExpr)
			if isCall && c.writers.calledBy(call, c.info) {
				c.report(call, "the condition calls "+types.ExprString(call.Fun)+", which changes state; name its result first")
			}
		}
	}
}

func (c *checker) report(at ast.Node, message string) {
	c.findings = append(c.findings, fmt.Sprintf("%v: %s", c.files.Position(at.Pos()), message))
}
