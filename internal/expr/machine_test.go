package expr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArithmeticHasTheBitsOfThePortableCode(t *testing.T) {
	const registers = 12
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func() reg { return reg(rng.IntN(registers)) }
	for n := 1; n <= lanes; n++ {
		got := make([]register, registers)
		for i := range registers * lanes {
			got[i/lanes][i%lanes] = rng.Float64()
		}
		want := slices.Clone(got)
		code := make([]instruction, 40)
		for i := range code {
			code[i] = instruction{kind: kind(rng.IntN(int(sinCos))), dst: pick(), a: pick(), b: pick(), c: pick()}
		}
		stop := len(code) - n%3
		if stop < len(code) {
			code[stop].kind = sinCos
		}
		if at, portableAt := arithmetic(code, got, n), portableArithmetic(code, want, n); at != stop || portableAt != stop {
			t.Fatalf("stopped at %d and %d, want %d", at, portableAt, stop)
		}
		for i := range got {
			if !slices.EqualFunc(got[i][:n], want[i][:n], sameBits) {
				t.Errorf("%d lanes: register %d is %v, want %v", n, i, got[i][:n], want[i][:n])
			}
		}
	}
}

func TestNeighboursShareAnAngle(t *testing.T) {
	angles := []float64{0, math.Copysign(0, -1), 4, 4, -4, -4, 0.5, math.NaN(), 0.5, math.Inf(-1), 0}
	sines, cosines := slices.Clone(angles), make([]float64, len(angles))
	sinesAndCosines(sines, cosines, sines)
	same := func(a, b float64) bool { return sameBits(a, b) || math.IsNaN(a) && math.IsNaN(b) }
	for i, angle := range angles {
		if sin, cos := math.Sincos(angle); !same(sines[i], sin) || !same(cosines[i], cos) {
			t.Errorf("angle %v gives %v and %v", angle, sines[i], cosines[i])
		}
	}
}

func TestFlowEquationsShareOneProgramWithOneSine(t *testing.T) {
	const lines = 100
	m := &Model{Lower: make([]float64, lines+1)}
	for i := range lines {
		angle := func() Ref { return m.Binary(Sub, Variable(i), Variable(i+1)) }
		m.Cons = append(m.Cons, m.Sum([]Term{{float64(2 + i), m.Unary(Sin, angle())}, {0.5, m.Unary(Cos, angle())}}))
	}
	tape, err := Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	groups := slices.DeleteFunc(slices.Clone(tape.groups), func(g *group) bool { return g.shape == nil })
	if len(groups) != 1 || len(groups[0].slots) != lines {
		t.Fatalf("%d groups have a shape, want one with every line", len(groups))
	}
	sines := slices.DeleteFunc(slices.Clone(groups[0].code), func(in instruction) bool { return in.kind != sinCos })
	if len(sines) != 1 {
		t.Errorf("the program takes %d sines, want 1", len(sines))
	}
	if c := groups[0].constants; len(c[0].values) != lines || c[1].values != nil {
		t.Error("only the constant that varies should be stored for each line")
	}
}
