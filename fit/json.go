package fit

import (
	"encoding/json"
	"slices"
)

// ownFields points to the fields that a Result adds to an nlp.Result, whose JSON methods would otherwise hide them.
type ownFields struct {
	R                *[]float64
	Variance         *float64
	DegreesOfFreedom *int
	Unidentifiable   *[]int
}

func (r *Result) own() *ownFields {
	return &ownFields{&r.R, &r.Variance, &r.DegreesOfFreedom, &r.Unidentifiable}
}

// MarshalJSON writes one object, with the fields of the nlp.Result and then those of the fit. The covariance is not among them.
func (r Result) MarshalJSON() ([]byte, error) {
	general, err := r.Result.MarshalJSON()
	if err != nil {
		return nil, err
	}
	own, err := json.Marshal(r.own())
	if err != nil {
		return nil, err
	}
	return slices.Concat(general[:len(general)-1], []byte{','}, own[1:]), nil
}

// UnmarshalJSON reverses MarshalJSON.
func (r *Result) UnmarshalJSON(data []byte) error {
	r.covariance, r.lack = nil, nil
	if err := r.Result.UnmarshalJSON(data); err != nil {
		return err
	}
	return json.Unmarshal(data, r.own())
}
