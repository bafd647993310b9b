package eval

// Counts has the fields of nlp.Counts, which documents them and converts to it.
type Counts struct {
	Iterations                                     int
	InnerIterations, KrylovIterations              int
	Func, Grad, Cons, Jac, JacProd, Hess, HessProd int
	Analyses, Factorizations, Solves               int
}

// Add adds the counts of another solve.
func (c *Counts) Add(other Counts) {
	c.Iterations += other.Iterations
	c.InnerIterations += other.InnerIterations
	c.KrylovIterations += other.KrylovIterations
	c.Func += other.Func
	c.Grad += other.Grad
	c.Cons += other.Cons
	c.Jac += other.Jac
	c.JacProd += other.JacProd
	c.Hess += other.Hess
	c.HessProd += other.HessProd
	c.Analyses += other.Analyses
	c.Factorizations += other.Factorizations
	c.Solves += other.Solves
}
