package eval

// Counts has the fields of nlp.Counts, which documents them and converts to it.
type Counts struct {
	Iterations                                     int
	InnerIterations, KrylovIterations              int
	Func, Grad, Cons, Jac, JacProd, Hess, HessProd int
	Analyses, Factorizations, Solves               int
}
