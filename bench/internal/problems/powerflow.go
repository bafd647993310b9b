package problems

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/model"
)

// A synthetic grid has the proportions of a transmission network: about three lines for two buses, and a generator at one bus in six.
const (
	meshShare        = 0.5 // of the buses that have a second line to an earlier neighbour
	busesPerPlant    = 6
	variablesPerBus  = 8
	lineRating       = 1.5 // per unit
	largestLineAngle = math.Pi / 6
)

// line joins two buses by the admittance g + jb.
type line struct {
	from, to int
	g, b     float64
}

// gridLines connects buses that lie row by row on a square lattice.
func gridLines(buses int, random *rand.Rand) (lines []line) {
	side := root(buses, 2)
	for to := 1; to < buses; to++ {
		var earlier []int
		if to%side > 0 {
			earlier = append(earlier, to-1)
		}
		if to >= side {
			earlier = append(earlier, to-side)
		}
		random.Shuffle(len(earlier), func(a, b int) { earlier[a], earlier[b] = earlier[b], earlier[a] })
		if random.Float64() > meshShare {
			earlier = earlier[:1]
		}
		for _, from := range earlier {
			x := 0.005 * math.Pow(20, random.Float64())
			r := x * (0.05 + 0.2*random.Float64())
			lines = append(lines, line{from, to, r / (r*r + x*x), -x / (r*r + x*x)})
		}
	}
	return lines
}

// PowerFlow is an AC optimal power flow in polar form, from a flat start. The flows at both ends of each line are variables.
func PowerFlow(buses int) *model.Model {
	random := rand.New(rand.NewPCG(1, 2))
	m := new(model.Model)
	voltage := m.Vars(buses, 0.9, 1.1, 1)
	angle := append([]model.Expr{m.Var(0, 0, 0)}, m.Vars(buses-1, math.Inf(-1), math.Inf(1), 0)...)
	active, reactive := make([][]model.Expr, buses), make([][]model.Expr, buses) // what leaves each bus
	for _, l := range gridLines(buses, random) {
		m.Constrain(-largestLineAngle, angle[l.from].Sub(angle[l.to]), largestLineAngle)
		for _, end := range [][2]int{{l.from, l.to}, {l.to, l.from}} {
			i, j := end[0], end[1]
			own, mutual, shift := voltage[i].Pow(2), voltage[i].Mul(voltage[j]), angle[i].Sub(angle[j])
			cos, sin := mutual.Mul(model.Cos(shift)), mutual.Mul(model.Sin(shift))
			p, q := m.Var(-lineRating, lineRating, 0), m.Var(-lineRating, lineRating, 0)
			m.Equate(p, model.Sum(own.Scale(l.g), cos.Scale(-l.g), sin.Scale(-l.b)))
			m.Equate(q, model.Sum(own.Scale(-l.b), cos.Scale(l.b), sin.Scale(-l.g)))
			m.Constrain(math.Inf(-1), p.Pow(2).Add(q.Pow(2)), lineRating*lineRating)
			active[i], reactive[i] = append(active[i], p), append(reactive[i], q)
		}
	}
	var cost []model.Expr
	for i := range buses {
		load := 0.3 * random.Float64()
		if i%busesPerPlant == 0 || random.IntN(busesPerPlant*busesPerPlant) == 0 {
			p, q := m.Var(0, 4, 0), m.Var(-2, 2, 0)
			active[i], reactive[i] = append(active[i], p.Neg()), append(reactive[i], q.Neg())
			cost = append(cost, p.Scale(1000+3000*random.Float64()), p.Pow(2).Scale(200*random.Float64()))
		}
		m.Constrain(-load, model.Sum(active[i]...), -load)
		m.Constrain(-load/4, model.Sum(reactive[i]...), -load/4)
	}
	m.Minimize(model.Sum(cost...))
	return m
}
