package sparse_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/sparse"
)

// random returns a matrix built from shuffled, repeated triplets, and the same sums in dense form.
func random(t *testing.T, rng *rand.Rand, r, c, entries int) (*sparse.CSR, *mat.Dense) {
	var p sparse.Pattern
	values, want := randomVector(rng, entries), mat.NewDense(r, c, nil)
	for _, v := range values {
		i, j := rng.IntN(r), rng.IntN(c)
		p.Add(i, j)
		want.Set(i, j, want.At(i, j)+v)
	}
	a, err := sparse.FromTriplets(r, c, &p, values)
	if err != nil {
		t.Fatal(err)
	}
	return a, want
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func symmetrised(t *testing.T, a *sparse.CSR) *sparse.Symmetric {
	n, _ := a.Dims()
	s, position, err := sparse.AssembleSymmetric(n, a.Pattern())
	if err != nil {
		t.Fatal(err)
	}
	for k, v := range a.Values() {
		s.Lower().Values()[position[k]] += v
	}
	return s
}

func checkProducts(t *testing.T, rng *rand.Rand, a sparse.Operator, want mat.Matrix) {
	t.Helper()
	for _, m := range []mat.Matrix{want, want.T()} {
		r, c := m.Dims()
		x, got := randomVector(rng, c), randomVector(rng, r)
		if m == want {
			a.Apply(got, x)
		} else {
			a.ApplyTrans(got, x)
		}
		var product mat.VecDense
		product.MulVec(m, mat.NewVecDense(c, x))
		if !floats.EqualApprox(got, product.RawVector().Data, 1e-12) {
			t.Fatalf("product: got %v, want %v", got, product.RawVector().Data)
		}
	}
}

func TestAgainstDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		r, c := 1+rng.IntN(12), 1+rng.IntN(12)
		a, want := random(t, rng, r, c, rng.IntN(60))
		if !mat.Equal(a, want) || !mat.Equal(a.Transpose(), want.T()) || !mat.Equal(a.T(), want.T()) {
			t.Fatalf("got %v, want %v", mat.Formatted(a), mat.Formatted(want))
		}
		checkProducts(t, rng, a, want)

		a, want = random(t, rng, r, r, rng.IntN(60))
		var folded mat.Dense
		folded.Add(want, want.T())
		for i := range r {
			folded.Set(i, i, want.At(i, i))
		}
		s := symmetrised(t, a)
		if !mat.EqualApprox(s, &folded, 1e-14) {
			t.Fatalf("got %v, want %v", mat.Formatted(s), mat.Formatted(&folded))
		}
		checkProducts(t, rng, s, &folded)
	}
}

func TestThreadedGivesTheSameBits(t *testing.T) {
	const n = 700
	rng := rand.New(rand.NewPCG(2, 2))
	a, _ := random(t, rng, n, n, 200_000)
	s := symmetrised(t, a)
	x, got, want := randomVector(rng, n), make([]float64, n), make([]float64, n)
	for _, threads := range []int{1, 2, 0} {
		for serial, parallel := range map[sparse.Operator]sparse.Operator{a: a.Threaded(threads), s: s.Threaded(threads)} {
			floats.Scale(1.5, a.Values()) // the operator must follow
			for _, product := range []func(sparse.Operator, []float64, []float64){sparse.Operator.Apply, sparse.Operator.ApplyTrans} {
				product(serial, want, x)
				product(parallel, got, x)
				if !slices.Equal(got, want) {
					t.Errorf("%T on %d threads differs from the serial product", serial, threads)
				}
			}
		}
	}
}

func TestConversions(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, entries := range []int{0, 25} {
		a, want := random(t, rng, 5, 7, entries)
		for _, m := range []mat.Matrix{a, want, a.ToCSR(), a.ToCSC(), a.ToCOO(), a.ToDOK(), a.Transpose().T()} {
			back, err := sparse.From(m)
			if err != nil || !mat.Equal(m, want) || !mat.Equal(back, want) {
				t.Errorf("%T with %d entries does not convert: %v", m, entries, err)
			}
		}
	}
}

func TestFromCanonicalises(t *testing.T) {
	coo := bowman.NewCOO(1, 3, []int{0, 0, 0}, []int{2, 0, 2}, []float64{1, 2, 3})
	for _, m := range []mat.Matrix{coo, coo.ToCSR(), coo.ToCSC()} {
		a, err := sparse.From(m)
		if err != nil {
			t.Fatal(err)
		}
		if cols, values := a.Row(0); !slices.Equal(cols, []int{0, 2}) || !slices.Equal(values, []float64{2, 4}) {
			t.Errorf("%T: got columns %v, values %v", m, cols, values)
		}
	}
}

func TestCanonicalStorageIsShared(t *testing.T) {
	values := []float64{1, 2}
	a, err := sparse.From(bowman.NewCSR(2, 2, []int{0, 1, 2}, []int{1, 0}, values))
	if err != nil {
		t.Fatal(err)
	}
	back := a.ToCSR()
	values[0] = 9
	if a.At(0, 1) != 9 || back.At(0, 1) != 9 {
		t.Error("the values were copied")
	}
}

func TestNewSymmetric(t *testing.T) {
	want := mat.NewDense(2, 2, []float64{1, 2, 2, 3})
	for _, data := range [][]float64{{1, 0, 2, 3}, {1, 2, 0, 3}, {1, 2, 2, 3}} {
		a, _ := sparse.From(mat.NewDense(2, 2, data))
		if s, err := sparse.NewSymmetric(a); err != nil || !mat.Equal(s, want) {
			t.Errorf("%v: error %v", data, err)
		}
	}
	a, _ := sparse.From(mat.NewDense(2, 2, []float64{1, 2, 4, 3}))
	if _, err := sparse.NewSymmetric(a); err == nil {
		t.Error("an unsymmetric matrix was accepted")
	}
}

func TestNewCSRRefuses(t *testing.T) {
	for cause, c := range map[string]struct {
		r           int
		start, cols []int
	}{
		"dimensions":    {-1, nil, nil},
		"row starts":    {2, []int{0, 1}, []int{0}},
		"after its end": {2, []int{0, 5, 1}, []int{0}},
		"(0, 3)":        {1, []int{0, 1}, []int{3}},
		"(0, -1)":       {1, []int{0, 1}, []int{-1}},
	} {
		_, err := sparse.NewCSR(c.r, 3, c.start, c.cols, make([]float64, len(c.cols)))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	}
}

func TestMatrixMarketRoundTrip(t *testing.T) {
	a, _ := random(t, rand.New(rand.NewPCG(4, 4)), 6, 6, 20)
	s := symmetrised(t, a)
	var general, symmetric bytes.Buffer
	if err := a.WriteMatrixMarket(&general); err != nil {
		t.Fatal(err)
	}
	if err := s.WriteMatrixMarket(&symmetric); err != nil {
		t.Fatal(err)
	}
	for want, file := range map[mat.Matrix]*bytes.Buffer{a: &general, s: &symmetric} {
		if got, err := sparse.ReadMatrixMarket(file); err != nil || !mat.Equal(got, want) {
			t.Errorf("%T: error %v", want, err)
		}
	}
}

const banner = "%%MatrixMarket matrix "

var marketFiles = map[string][]float64{
	banner + "coordinate real general\n% note\n2 2 2\n1 2 1D-3\n2 1 -4\n":                       {0, 1e-3, -4, 0},
	"\ufeff%%MATRIXMARKET Matrix Coordinate Real General \r\n\r\n2 2 2 \r\n1 2 .5\r\n\r\n1 2 2": {0, 2.5, 0, 0},
	banner + "coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n":                                  {1, 1, 1, 0},
	banner + "coordinate integer skew-symmetric\n2 2 1\n2 1 3\n":                                {0, -3, 3, 0},
	banner + "array real general\n2 2\n1\n2\n3\n4\n":                                            {1, 3, 2, 4},
	banner + "array real symmetric\n2 2\n1\n2\n3\n":                                             {1, 2, 2, 3},
	banner + "array real skew-symmetric\n2 2\n5\n":                                              {0, -5, 5, 0},
}

func TestReadMatrixMarket(t *testing.T) {
	for file, want := range marketFiles {
		if got, err := sparse.ReadMatrixMarket(strings.NewReader(file)); err != nil || !mat.Equal(got, mat.NewDense(2, 2, want)) {
			t.Errorf("%q: got %v, error %v", file, got, err)
		}
	}
	for file, cause := range map[string]string{
		"1 2 3\n":                               "not a Matrix Market file",
		banner + "coordinate complex general\n": `line 1: the banner has "complex"`,
		banner + "coordinate real general\n2 2 1\n0 1 1\n":          "line 3: entry (0, 1) is outside",
		banner + "coordinate real general\n2 2 2\n1 1 1\n":          "ends after 1 of 2",
		banner + "coordinate real general\n2 2 1\n1 1 1\n2 2 1\n":   "line 4: more entries",
		banner + "coordinate real general\n2 2 1\n1 1 1,5\n":        `line 3: expected a number, found "1,5"`,
		banner + "coordinate real general\n2 2 2000000000\n":        "too short",
		banner + "coordinate real general\n2000000000 2 0\n":        "too large",
		banner + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n": "entries in both",
	} {
		if _, err := sparse.ReadMatrixMarket(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: want an error with %q, got %v", file, cause, err)
		}
	}
}

func FuzzReadMatrixMarket(f *testing.F) {
	for file := range marketFiles {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		a, err := sparse.ReadMatrixMarket(bytes.NewReader(file))
		if err != nil {
			return
		}
		var out bytes.Buffer
		if err := a.WriteMatrixMarket(&out); err != nil {
			return // infinities of both signs were summed
		}
		if r, c := a.Dims(); max(r, c) > 1<<16 {
			return
		}
		back, err := sparse.ReadMatrixMarket(&out)
		if err != nil || !slices.Equal(back.Values(), a.Values()) {
			t.Errorf("the matrix does not read back: %v", err)
		}
	})
}

func ExampleFromTriplets() {
	p := &sparse.Pattern{Rows: []int{0, 1, 0, 0}, Cols: []int{2, 1, 0, 2}}
	a, err := sparse.FromTriplets(2, 3, p, []float64{1, 5, 2, 3})
	if err != nil {
		panic(err)
	}
	y := make([]float64, 2)
	a.Apply(y, []float64{1, 1, 1})
	fmt.Println(a.At(0, 2), y)
	// Output: 4 [6 5]
}
