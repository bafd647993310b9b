// Package sparse holds sparse matrices and the operators that stand in for them.
//
// A [CSR] is a general matrix and a [Symmetric] stores one triangle. Both are
// gonum matrices and [Operator]s, and both are always canonical: the columns of
// a row ascend and none is repeated. Their pattern is fixed and their values may
// be changed in place.
//
// Build one from coordinates with [FromTriplets] or [Assemble], from any gonum or
// github.com/james-bowman/sparse matrix with [From], or from a file with
// [ReadMatrixMarket].
//
// As in gonum, a product or an index that does not fit the matrix panics.
// Constructors return errors.
package sparse
