package main

import (
	"encoding/json"
	"io"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// resultVersion changes only if a field changes its meaning; fields may be added without it.
const resultVersion = 1

const errorStatus = "error"

// jsonResult is the output of --json. docs/command.md describes the fields.
type jsonResult struct {
	Version int    `json:"version"`
	Solver  string `json:"solver"`
	Model   string `json:"model"`
	Status  string `json:"status"`
	Message string `json:"message"`
	*jsonPoint
	*Origin
}

type jsonPoint struct {
	Method         string            `json:"method"`
	Variant        string            `json:"variant"`
	Diagnosis      []string          `json:"diagnosis,omitempty"`
	Conflict       []jsonLimit       `json:"conflict,omitempty"`
	Ray            []jsonRate        `json:"ray,omitempty"`
	Objective      number            `json:"objective"`
	ObjectiveError number            `json:"objective_error"`
	Gap            number            `json:"gap"`
	Residuals      map[string]number `json:"residuals"`
	Counts         map[string]int    `json:"counts"`
	Work           number            `json:"work"`
	Seconds        map[string]number `json:"seconds"`
	Others         []jsonOther       `json:"others,omitempty"`
	*jsonVectors
}

type jsonOther struct {
	Objective number   `json:"objective"`
	X         []number `json:"x,omitempty"`
}

func (p *jsonPoint) addOthers(res *saddle.Result, withVectors bool) {
	for _, other := range res.Others {
		o := jsonOther{Objective: number(other.F)}
		if withVectors {
			o.X = numbers(other.X)
		}
		p.Others = append(p.Others, o)
	}
}

type jsonLimit struct {
	Kind  string `json:"kind"`
	Index int    `json:"index"`
	Name  string `json:"name,omitempty"`
	Limit number `json:"limit"`
	Move  number `json:"move"`
}

type jsonRate struct {
	Index int    `json:"index"`
	Name  string `json:"name,omitempty"`
	Rate  number `json:"rate"`
}

// briefLength is the most limits of a conflict, or variables of a ray, in a result without vectors.
const briefLength = 20

// addCauses lists at most so many of each.
func (p *jsonPoint) addCauses(res *saddle.Result, most int) {
	for _, c := range res.Conflict[:min(len(res.Conflict), most)] {
		kind := "constraint"
		if c.Bound {
			kind = "bound"
		}
		p.Conflict = append(p.Conflict, jsonLimit{kind, c.Index, c.Name, number(c.Limit), number(c.Move)})
	}
	for _, c := range res.Ray[:min(len(res.Ray), most)] {
		p.Ray = append(p.Ray, jsonRate{c.Index, c.Name, number(c.Rate)})
	}
}

type jsonVectors struct {
	X                []number `json:"x"`
	Cons             []number `json:"constraints"`
	ConsMultipliers  []number `json:"constraint_multipliers"`
	BoundMultipliers []number `json:"bound_multipliers"`
	VarNames         []string `json:"variable_names,omitempty"`
	ConsNames        []string `json:"constraint_names,omitempty"`
}

// number is null when it is not finite, which JSON cannot say.
type number float64

func (v number) MarshalJSON() ([]byte, error) {
	if !vec.Finite(float64(v)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v) + 0) // never -0
}

func numbers(values []float64) []number {
	list := make([]number, len(values))
	for i, v := range values {
		list[i] = number(v)
	}
	return list
}

func writeJSON(w io.Writer, j *job, failure error) error {
	out := jsonResult{Version: resultVersion, Solver: "Saddle " + version, Model: j.path}
	if j.label != nil {
		out.Model, out.Origin = j.label.Model, &j.label.Origin
	}
	if res := j.result; res != nil {
		r, c, t := res.Residuals, res.Counts, res.Times
		out.Status, out.Message = res.Status.String(), res.Message
		out.jsonPoint = &jsonPoint{
			Method: res.Method, Variant: res.Variant, Diagnosis: res.Diagnosis,
			Objective: number(res.F), ObjectiveError: number(res.ObjectiveError), Gap: number(res.Gap), Work: number(res.Work),
			Residuals: map[string]number{
				"feasibility": number(r.Feasibility), "stationarity": number(r.Stationarity), "complementarity": number(r.Complementarity),
			},
			Counts: map[string]int{
				"iterations": c.Iterations, "inner_iterations": c.InnerIterations, "krylov_iterations": c.KrylovIterations,
				"objective": c.Func, "gradient": c.Grad, "constraints": c.Cons,
				"jacobian": c.Jac, "jacobian_products": c.JacProd, "hessian": c.Hess, "hessian_products": c.HessProd,
				"analyses": c.Analyses, "factorizations": c.Factorizations, "solves": c.Solves,
			},
			Seconds: map[string]number{
				"total": number(t.Total.Seconds()), "evaluation": number(t.Evaluation.Seconds()), "analysis": number(t.Analysis.Seconds()),
				"factorization": number(t.Factorization.Seconds()), "solve": number(t.Solve.Seconds()),
			},
		}
		out.addOthers(res, j.label == nil)
		if j.label != nil {
			out.addCauses(res, briefLength)
		} else {
			out.addCauses(res, math.MaxInt)
			out.jsonVectors = &jsonVectors{
				X: numbers(res.X), Cons: numbers(res.Cons), ConsMultipliers: numbers(res.ConsMultipliers), BoundMultipliers: numbers(res.BoundMultipliers),
				VarNames: j.problem.VarNames, ConsNames: j.problem.ConsNames,
			}
		}
	}
	if failure != nil {
		out.Status, out.Message = errorStatus, failure.Error()
	}
	return json.NewEncoder(w).Encode(out)
}
