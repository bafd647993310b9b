package nlp

import (
	"encoding/json"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// resultFields is a Result without its methods.
type resultFields Result

// jsonResult hides the fields of a Result that may not be finite, which JSON cannot express, behind ones that may be null.
type jsonResult struct {
	*resultFields
	Gap, ObjectiveError *float64
	Residuals           struct{ Feasibility, Stationarity, Complementarity *float64 }
	Last                *jsonIterate `json:",omitempty"`
}

// jsonIterate keeps what tells Resolve that a result is unedited.
type jsonIterate struct {
	Iterate
	Fingerprint uint64 `json:",string"`
}

// nullable pairs each such field with its number.
func (j *jsonResult) nullable() map[**float64]*float64 {
	r := &j.resultFields.Residuals
	return map[**float64]*float64{
		&j.Gap: &j.resultFields.Gap, &j.ObjectiveError: &j.resultFields.ObjectiveError, &j.Residuals.Feasibility: &r.Feasibility,
		&j.Residuals.Stationarity: &r.Stationarity, &j.Residuals.Complementarity: &r.Complementarity,
	}
}

// MarshalJSON writes the fields under their own names. A Gap, an ObjectiveError or a residual that is not finite is null.
func (r Result) MarshalJSON() ([]byte, error) {
	j := jsonResult{resultFields: (*resultFields)(&r)}
	for field, number := range j.nullable() {
		if vec.Finite(*number) {
			*field = number
		}
	}
	if left := r.Last.Residuals; len(r.Last.X) > 0 && vec.Finite(left.Feasibility+left.Stationarity+left.Complementarity) {
		j.Last = &jsonIterate{r.Last, r.Last.beside}
	}
	return json.Marshal(j)
}

// UnmarshalJSON reverses MarshalJSON, and reads such a null as +Inf. A missing ObjectiveError, as from an earlier release, is +Inf too.
func (r *Result) UnmarshalJSON(data []byte) error {
	if string(data) == "null" { // by convention it changes nothing
		return nil
	}
	j := jsonResult{resultFields: (*resultFields)(r)}
	for field, number := range j.nullable() {
		*field = number
	}
	r.ObjectiveError = math.Inf(1)
	if err := json.Unmarshal(data, &j); err != nil {
		return err
	}
	r.Last = Iterate{}
	if j.Last != nil {
		r.Last = j.Last.Iterate
		r.Last.beside = j.Last.Fingerprint
	}
	for field, number := range j.nullable() {
		if *field == nil {
			*number = math.Inf(1)
		}
	}
	return nil
}
