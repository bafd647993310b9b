package nlp

// Limits holds a lower and an upper limit for each element of a vector.
type Limits struct {
	Lower, Upper []float64
}
