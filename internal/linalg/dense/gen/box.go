package main

import "math"

// The loops of package box, where each is documented and has its twin in Go.
func boxLoops() []*loop {
	return []*loop{move(), arrive(), curvature(), breakpoints(), scan(), beyond(), project(), residuals(), pair(), subtract()}
}

const overshoot = 8 * 0x1p-52 // box.Overshoot

var inf, signBit = math.Inf(1), math.Copysign(0, -1)

func move() *loop {
	l := newLoop("move")
	l.declare("to x d grad lower upper", floatSlice, vectorAhead)
	step, sign := l.scalar("step"), l.constant(signBit)
	x, lower, upper := l.load("x"), l.load("lower"), l.load("upper")
	to := l.add(x, l.mul(step, l.load("d")))
	to = l.choose(l.less(to, lower), lower, l.choose(l.less(upper, to), upper, to))
	l.store("to", to)
	change := l.sub(to, x)
	l.sum("predicted", l.load("grad"), change)
	l.largest("largest", 0, l.unless(sign, change))
	return l
}

func arrive() *loop {
	l := newLoop("arrive")
	l.declare("to x d grad", floatSlice, vectorAhead)
	step, sign, nearly := l.scalar("step"), l.constant(signBit), l.constant((1-overshoot)*(1-overshoot))
	to, x, d, g := l.load("to"), l.load("x"), l.load("d"), l.load("grad")
	full, s := l.mul(step, d), l.sub(to, x)
	moving := l.or(l.equal(to, l.add(x, full)), l.atMost(l.mul(nearly, l.unless(sign, full)), l.unless(sign, s)))
	l.sum("slope", g, l.and(moving, d))
	return l
}

func curvature() *loop {
	l := newLoop("curvature")
	l.declare("x oldX grad oldGrad", floatSlice, vectorAhead)
	s, oldG := l.sub(l.load("x"), l.load("oldX")), l.load("oldGrad")
	l.sum("sy", s, l.sub(l.load("grad"), oldG))
	l.sum("predicted", s, oldG)
	return l
}

func breakpoints() *loop {
	l := newLoop("breakpoints")
	l.declare("d", floatSlice, 0)
	l.declare("t x grad lower upper", floatSlice, vectorAhead)
	l.declare("free", boolSlice, 0)
	zero, never := l.constant(0), l.constant(inf)
	x, g, lower, upper := l.load("x"), l.load("grad"), l.load("lower"), l.load("upper")
	flat := l.equal(g, zero)
	t := l.choose(flat, never, l.div(l.sub(x, l.choose(l.less(zero, g), lower, upper)), g))
	held := l.or(l.equal(t, zero), l.and(flat, l.or(l.equal(x, lower), l.equal(x, upper))))
	d := l.unless(held, l.sub(zero, g))
	l.store("d", d)
	l.store("t", l.unless(held, t))
	l.storeMask("free", l.equal(held, zero))
	l.sum("dd", d, d)
	l.least("nearest", inf, l.choose(held, never, t))
	return l
}

func scan() *loop {
	l := newLoop("scan")
	l.declare("t grad", floatSlice, vectorAhead)
	l.declare("passed", boolSlice, 0)
	after, until, never := l.scalar("after"), l.scalar("until"), l.constant(inf)
	t := l.load("t")
	moving := l.less(until, t)
	g := l.and(moving, l.load("grad"))
	l.storeMask("passed", l.unless(moving, l.less(after, t)))
	l.sum("dd", g, g)
	l.least("nearest", inf, l.choose(moving, t, never))
	return l
}

func beyond() *loop {
	l := newLoop("beyond")
	l.declare("t", floatSlice, vectorAhead)
	l.declare("free", boolSlice, 0)
	l.storeMask("free", l.less(l.scalar("step"), l.load("t")))
	return l
}

func project() *loop {
	l := newLoop("project")
	l.declare("d x grad lower upper", floatSlice, vectorAhead)
	l.declare("free", boolSlice, 0)
	scale, zero, never, longer := l.scalar("scale"), l.constant(0), l.constant(inf), l.constant(1+overshoot)
	x, g, held := l.load("x"), l.load("grad"), l.loadFalse("free")
	step := l.unless(held, l.mul(scale, l.load("d")))
	target, lower := l.add(x, step), l.load("lower")
	low := l.choose(held, l.less(zero, g), l.atMost(target, lower))
	down, upper := l.sub(lower, x), l.load("upper")
	high := l.choose(held, l.less(g, zero), l.atMost(upper, target))
	up := l.sub(upper, x)
	step = l.choose(l.or(low, high), l.mul(l.choose(low, down, up), longer), step)
	l.store("d", step)
	l.sum("slope", g, step)
	l.sum("squares", step, step)
	reach := l.div(l.choose(l.less(step, zero), down, up), step)
	l.least("longest", inf, l.choose(l.equal(step, zero), never, reach))
	return l
}

func residuals() *loop {
	l := newLoop("residuals")
	l.declare("x gradient grad lower upper", floatSlice, vectorAhead)
	zero, one, sign, infinite := l.constant(0), l.constant(1), l.constant(signBit), l.constant(inf)
	x := l.load("x")
	l.largest("extent", 0, l.unless(sign, x))
	below, above := l.sub(x, l.load("lower")), l.sub(l.load("upper"), x)
	inside, g := l.and(l.atMost(zero, below), l.atMost(zero, above)), l.load("gradient")
	gap, scale := l.choose(l.less(g, zero), above, below), l.unless(sign, l.load("grad"))
	l.largest("steepest", 1, scale)
	size := l.div(l.unless(sign, g), l.choose(l.less(one, scale), scale, one))
	near := l.less(gap, one)
	l.largest("stationarity", 0, l.unless(near, size))
	l.largest("complementarity", 0, l.and(near, l.mul(size, gap)))
	l.largest("irregular", 0, l.unless(l.and(inside, l.less(size, infinite)), one))
	return l
}

func pair() *loop {
	l := newLoop("pair")
	l.declare("s y freeS freeY heldS", floatSlice, 0)
	l.declare("x oldX grad oldGrad", floatSlice, vectorAhead)
	l.declare("free", boolSlice, 0)
	zero, one := l.constant(0), l.constant(1)
	s, y, held := l.sub(l.load("x"), l.load("oldX")), l.sub(l.load("grad"), l.load("oldGrad")), l.loadFalse("free")
	heldS := l.and(held, s)
	l.store("s", s)
	l.store("y", y)
	l.store("freeS", l.unless(held, s))
	l.store("freeY", l.unless(held, y))
	l.store("heldS", heldS)
	l.sum("yy", y, y)
	l.largest("moved", 0, l.unless(l.equal(heldS, zero), one))
	return l
}

func subtract() *loop {
	l := newLoop("subtract")
	l.declare("dst src", floatSlice, 0)
	l.declare("column", floatSlice, matrixAhead)
	l.store("dst", l.subProduct(l.load("src"), l.scalar("weight"), l.load("column")))
	return l
}
