package quick

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/front/options"
)

// group is one problem at two sizes, under several lists of options.
type group struct {
	problem string
	solve   solver
	sizes   [2]int
	options []string
}

// methods returns the options that choose each named method, followed by the common ones.
func methods(names, common string) (options []string) {
	for name := range strings.FieldsSeq(names) {
		options = append(options, strings.TrimSpace("method="+name+" "+common))
	}
	return options
}

const (
	firstOrder  = "auto lbfgsb spg projected-lbfgs projected-cg projected-gradient"
	constrained = "auto interior auglag sqp"
	primal      = "feasible-directions gradient-projection reduced-gradient"
)

// groups gives the methods with dense matrices, and problems without derivatives, smaller sizes than the rest.
func groups() []group {
	everyForm := []string{"pose=whole", "pose=products", "pose=values"}
	return []group{
		{"basin", minimizing(basin), [2]int{10, 300}, slices.Concat(
			methods("auto interior sqp newton", ""), methods(firstOrder+" newton", "pose=gradients"), methods("auto", "pose=products"))},
		{"basin", minimizing(basin), [2]int{8, 16}, slices.Concat(
			methods("bfgs dfp sr1", "pose=gradients"), methods("newton-cholesky newton-marquardt newton-damped", ""), methods("auto", "pose=values"))},
		{"slack", minimizing(slack), [2]int{30, 200}, slices.Concat(
			methods(constrained, ""), methods("auto auglag", "pose=gradients"), methods("auto", "pose=gradients start=1"), methods("auto", "pose=products"))},
		{"integral", minimizing(integral), [2]int{50, 5000}, slices.Concat(
			methods("auto newton", ""), methods(firstOrder, "pose=gradients"), methods("auto", "pose=gradients start=1"), methods("auto", "pose=products"))},
		{"control", minimizing(control), [2]int{50, 20_000}, slices.Concat(
			methods("auto spg projected-lbfgs", "pose=gradients"), methods("auto", "pose=gradients start=1"), methods("auto", "pose=products"))},
		{"trajectory", minimizing(trajectory), [2]int{20, 500}, slices.Concat(methods("auto sqp spectral-kkt", ""), methods("auto", "pose=gradients"))},
		{"trajectory", minimizing(trajectory), [2]int{30, 100}, methods("auto", "pose=products")},
		{"budget", minimizing(budget), [2]int{20, 500}, slices.Concat(
			methods(constrained+" spectral-kkt", ""), methods("auto auglag mma", "pose=gradients"), methods("auto", "pose=products"))},
		{"budget", minimizing(budget), [2]int{4, 12}, slices.Concat(methods(primal+" path-following ellipsoid", ""), methods("auto", "pose=values"))},
		{"sphere", minimizing(sphere), [2]int{10, 200}, slices.Concat(
			methods(constrained, ""), methods("auto", "pose=gradients"), methods("auto", "pose=gradients start=1"), methods("auto", "pose=products"))},
		{"sphere", minimizing(sphere), [2]int{4, 12}, slices.Concat(methods("sqp", "pose=gradients"), methods("auto", "pose=values"))},
		{"reactors", minimizing(reactors), [2]int{10, 300}, methods("auto equations", "")},
		{"equations", solveSystem, [2]int{10, 300}, everyForm},
		{"fit", solveFit, [2]int{10, 80}, everyForm},
		{"blocks", solveBlocks, [2]int{3, 20}, methods("auto decomposition", "")},
	}
}

func TestEveryMethodHasACase(t *testing.T) {
	var help strings.Builder
	options.List(&help)
	list := regexp.MustCompile(`(?m)^method .*one of (.*) \(default`).FindStringSubmatch(help.String())
	if list == nil {
		t.Fatalf("the help lists no methods:\n%s", &help)
	}
	var used []string
	for _, g := range groups() {
		used = append(used, strings.Fields(strings.Join(g.options, " "))...)
	}
	for name := range strings.SplitSeq(list[1], ", ") {
		if !slices.Contains(used, "method="+name) {
			t.Errorf("no case has method=%s", name)
		}
	}
}
