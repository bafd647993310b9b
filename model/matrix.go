package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/sparse"
)

// MulVec returns the product A x, with one expression for each row. A is any matrix that [sparse.From]
// takes, and its numbers are copied. For a sparse one, the time and memory are linear in its entries.
func MulVec(a mat.Matrix, x []Expr) []Expr {
	rows, err := rowsOf(a, len(x))
	r := 0
	if rows != nil {
		r, _ = rows.Dims()
	}
	if err != nil { // the caller may index the product before it learns of the mistake
		return slices.Repeat([]Expr{invalid(x, "MulVec: %w", err)}, r)
	}
	product := make([]Expr, r)
	var operands []Expr
	for i := range product {
		cols, values := rows.Row(i)
		operands = operands[:0]
		for _, j := range cols {
			operands = append(operands, x[j])
		}
		product[i] = Dot(values, operands)
	}
	return product
}

// QuadForm returns xᵀA x, with no factor of ½. A is square, need not be symmetric, and is taken as by [MulVec].
// To give only one triangle of a symmetric matrix, pass a [sparse.Symmetric].
func QuadForm(a mat.Matrix, x []Expr) Expr {
	rows, err := rowsOf(a, len(x))
	if err != nil {
		return invalid(x, "QuadForm: %w", err)
	}
	if r, c := rows.Dims(); r != c {
		return invalid(x, "QuadForm: the matrix is %d×%d, and must be square", r, c)
	}
	var coefficients []float64
	var products []Expr
	rows.DoNonZero(func(i, j int, v float64) {
		// An entry and its mirror image share one product.
		if image := rows.At(j, i); i != j && image != 0 {
			if i > j {
				return
			}
			v += image
		}
		coefficients = append(coefficients, v)
		products = append(products, x[i].Mul(x[j]))
	})
	return Dot(coefficients, products)
}

// SumSquares returns the sum of the squares of the terms.
func SumSquares(terms ...Expr) Expr {
	squares := make([]Expr, len(terms))
	for i, e := range terms {
		squares[i] = e.Pow(2)
	}
	return Sum(squares...)
}

// rowsOf returns a by rows, to multiply a vector of length n. If only the length is wrong, it returns the rows with the error.
func rowsOf(a mat.Matrix, n int) (*sparse.CSR, error) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("the matrix is nil")
	}
	rows, err := sparse.From(a)
	if err != nil {
		return nil, err
	}
	if _, c := rows.Dims(); c != n {
		return rows, fmt.Errorf("the matrix has %d columns for %d terms", c, n)
	}
	return rows, nil
}
