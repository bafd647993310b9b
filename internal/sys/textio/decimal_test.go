package textio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFloatRoundsAsStrconvDoes(t *testing.T) {
	words := []string{
		"0", "-0", "-0.0", "1.", ".5", "-", "1e-", "1e-x5", "1e-5", "1e-05", "1e-005", "1e-27", "1e-28", "1e+05", "1.5.2", "1.2345678:",
		"9007199254740993", "4503599627370496.5", "4503599627370497.5", "4503599627370496.501", "9999999999999999999",
		"18446744073709551616", "18446744073709551616.5", "0.18446744073709551616", "0.000000009999999999999999999", "00000.000",
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50_000 {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(36)-18))
		words = append(words, fmt.Sprint(v), strconv.FormatFloat(v, "ef"[rng.IntN(2)], rng.IntN(22), 64))
	}
	quick := 0
	for i, word := range words {
		s := Scanner{Data: []byte(word + []string{"", "\n12345678"}[i/2%2]), Comment: '#'}
		if _, length := decimal(s.Data); length == len(word) {
			quick++
		}
		want, err := strconv.ParseFloat(word, 64)
		if got := s.Float(); (err == nil) != (s.Err == nil) || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("%q gives %v, %v, want %v, %v", word, got, s.Err, want, err)
		}
	}
	if quick < len(words)/4 {
		t.Errorf("only %d of %d numbers took the quick path", quick, len(words))
	}
}
