//go:build peers

package fitting

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/sparse"
)

// decays is a global fit of many curves a exp(-b t) + c + d t, each with its own a and b, and with c and d in common.
// The parameters are the pairs (a, b), and then c and d.
type decays struct {
	curves      int
	times, data []float64
	start       []float64
}

func newDecays(residuals int) *decays {
	const samples, noise = 20, 0.01
	random := rand.New(rand.NewPCG(1, 1))
	d := &decays{curves: max(residuals/samples, 1)}
	for i := range samples {
		d.times = append(d.times, 4*float64(i)/samples)
	}
	for range d.curves {
		a, b := 1+random.Float64(), 0.5+random.Float64()
		for _, t := range d.times {
			d.data = append(d.data, a*math.Exp(-b*t)+0.3+0.05*t+noise*random.NormFloat64())
		}
		d.start = append(d.start, 1, 1)
	}
	d.start = append(d.start, 0, 0)
	return d
}

func (d *decays) problem() fit.Problem {
	shared, samples := 2*d.curves, len(d.times)
	p := fit.Problem{Size: len(d.data), JacPattern: new(sparse.Pattern)}
	for i := range d.data {
		for _, j := range [...]int{i / samples * 2, i/samples*2 + 1, shared, shared + 1} {
			p.JacPattern.Add(i, j)
		}
	}
	p.Func = func(r, x []float64) {
		for k := range d.curves {
			for i, t := range d.times {
				r[k*samples+i] = x[2*k]*math.Exp(-x[2*k+1]*t) + x[shared] + x[shared+1]*t - d.data[k*samples+i]
			}
		}
	}
	p.Jac = func(values, x []float64) {
		for k := range d.curves {
			for i, t := range d.times {
				decay, row := math.Exp(-x[2*k+1]*t), values[4*(k*samples+i):]
				row[0], row[1], row[2], row[3] = decay, -x[2*k]*t*decay, 1, t
			}
		}
	}
	return p
}

// survey places the points of a grid in the plane from the measured distances to their neighbours, and from rough
// positions. No two residuals have the same parameters. The distances come first, and then each coordinate's position.
type survey struct {
	ends      []int32 // two points for each distance
	distances []float64
	start     []float64 // the rough positions
}

// positionWeight is the accuracy of a distance over that of a position.
const positionWeight = 0.05

func newSurvey(residuals int) *survey {
	const noise = 0.01
	neighbours := [...][2]int{{0, 1}, {1, 0}, {1, 1}, {1, -1}, {0, 2}, {2, 0}}
	side := int(math.Ceil(math.Sqrt(float64(residuals)/float64(len(neighbours)+2)))) + 1
	random := rand.New(rand.NewPCG(2, 2))
	s := new(survey)
	for i := range side {
		for j := range side {
			s.start = append(s.start, float64(i)+noise/positionWeight*random.NormFloat64(), float64(j)+noise/positionWeight*random.NormFloat64())
			for _, to := range neighbours {
				if k, l := i+to[0], j+to[1]; k < side && l >= 0 && l < side {
					s.ends = append(s.ends, int32(i*side+j), int32(k*side+l))
					s.distances = append(s.distances, math.Hypot(float64(to[0]), float64(to[1]))+noise*random.NormFloat64())
				}
			}
		}
	}
	return s
}

func (s *survey) between(k int, x []float64) (dx, dy, distance float64) {
	a, b := 2*s.ends[2*k], 2*s.ends[2*k+1]
	dx, dy = x[a]-x[b], x[a+1]-x[b+1]
	return dx, dy, math.Sqrt(dx*dx + dy*dy)
}

func (s *survey) problem() fit.Problem {
	links := len(s.distances)
	p := fit.Problem{Size: links + len(s.start), JacPattern: new(sparse.Pattern)}
	for k, point := range s.ends {
		p.JacPattern.Add(k/2, 2*int(point))
		p.JacPattern.Add(k/2, 2*int(point)+1)
	}
	for j := range s.start {
		p.JacPattern.Add(links+j, j)
	}
	p.Func = func(r, x []float64) {
		for k, measured := range s.distances {
			_, _, distance := s.between(k, x)
			r[k] = distance - measured
		}
		for j, rough := range s.start {
			r[links+j] = positionWeight * (x[j] - rough)
		}
	}
	p.Jac = func(values, x []float64) {
		for k := range links {
			dx, dy, distance := s.between(k, x)
			dx, dy = dx/distance, dy/distance
			values[4*k], values[4*k+1], values[4*k+2], values[4*k+3] = dx, dy, -dx, -dy
		}
		for j := range s.start {
			values[4*links+j] = positionWeight
		}
	}
	return p
}
