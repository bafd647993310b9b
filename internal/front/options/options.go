// Package options is the one table of options by name, for the command and the C library.
package options

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/spg"
)

// Config is what the options set.
type Config struct {
	Settings saddle.Settings
	limits   limits
	Read     ampl.Options

	PrintLevel, FilePrintLevel int
	WantSol                    int
	DerivativeTest             string

	Checkpoint, Trace, OutputFile string // files
	checkpointEvery               time.Duration
	appendOutput, silent          bool
	divergence                    float64 // the size of x that ends a solve, or 0

	DifferenceGradient, DifferenceJacobian bool
	linearEquations, linearInequalities    bool

	Hessian       string
	method, inner string
	memory        int
	files         int         // of options, so far
	auto          saddle.Auto // holds the options of each method

	scaling                      string
	objectiveScale               float64
	lowerInfinity, upperInfinity float64

	spectral  spg.SpectralKKT
	search    linesearch.Rule
	conjugate lbfgs.Direction

	Given map[string]string // the text of each option that was set, under its main name

	Sensitivity Sensitivity

	IgnoreDuals bool
	Ignored     []string // Ipopt's options that mean nothing here
	notes       []string

	AsIpopt   bool // Saddle stands in for Ipopt, and follows its conventions
	ipoptFile string
}

// Default returns what no option has changed.
func Default() *Config {
	return &Config{
		Sensitivity: Sensitivity{Steps: 1},
		method:      "auto", inner: "auto", conjugate: lbfgs.PolakRibiere, Hessian: "exact", DerivativeTest: "none",
		PrintLevel: report.PrintIterations, FilePrintLevel: report.PrintIterations, lowerInfinity: -eval.Absent, upperInfinity: eval.Absent,
	}
}

type option struct {
	name     string
	aliases  []string
	fallback string // the default, for the help
	help     string
	value    value
}

// value parses and stores an option's text.
type value struct {
	kind string // what the text must be
	set  func(c *Config, text string) (ok bool)
}

// options is the one table of options. It feeds the parser, the help and docs/options.md.
func options() []option {
	inner, all := Default().methods()
	steps := []string{newton.Auto: "auto", newton.Direct: "direct", newton.Truncated: "truncated", newton.QuasiNewton: "quasi-newton"}
	preconditioners := []string{
		precond.KindAuto: "auto", precond.KindNone: "none", precond.KindDiagonal: "diagonal", precond.KindSpectral: "spectral",
		precond.KindLBFGS: "lbfgs", precond.KindIncompleteCholesky: "incomplete-cholesky", precond.KindStale: "stale", precond.KindMultigrid: "multigrid",
	}
	searchNames, rules := searches()
	return append([]option{
		{"method", nil, "auto", "the algorithm; decomposition is only for blocks, in the C library",
			choice(func(c *Config, v string) { c.method = v }, append(names(all), block.Decomposition{}.Name())...)},
		{"tol", []string{"dual_inf_tol", "compl_inf_tol"}, "1e-6", "most stationarity and complementarity of an optimal point",
			positive(func(c *Config, v float64) { c.limits.tolerance = v })},
		{"feas_tol", []string{"constr_viol_tol"}, "tol", "most constraint violation of an optimal point",
			positive(func(c *Config, v float64) { c.limits.feasibility = v })},
		{"max_iter", []string{"maxit"}, "by method", "iteration limit",
			count(func(c *Config, v int) { c.Settings.MaxIterations = cmp.Or(v, saddle.NoIterations) })},
		{"max_eval", nil, "0", "limit on evaluations of the objective; 0 for none",
			count(func(c *Config, v int) { c.Settings.MaxEvaluations = v })},
		{"max_work", nil, "none", "limit on the counted work of calls and linear algebra, fallbacks included; a unit is roughly a nanosecond",
			positive(func(c *Config, v float64) { c.Settings.MaxWork = v })},
		{"time_limit", []string{"max_cpu_time", "max_wall_time"}, "none", "wall-clock limit for the solve, in seconds",
			positive(func(c *Config, v float64) { c.limits.seconds = v })},
		{"checkpoint", nil, "none", "save the solve in this file as it goes, and resume from it if it is there",
			file(func(c *Config, v string) { c.Checkpoint = v })},
		{"checkpoint_every", nil, "600", "seconds between checkpoints",
			positive(func(c *Config, v float64) { c.checkpointEvery = duration(v) })},
		{"trace", nil, "none", "write the iterations to this file, as JSON Lines",
			file(func(c *Config, v string) { c.Trace = v })},
		{"memory_limit", nil, "all", "memory for the factorisation, in megabytes",
			positive(func(c *Config, v float64) { c.Settings.MemoryLimit = megabytesToBytes(v) })},
		{"threads", nil, "0", "threads of a solve; 0 for all processors that it may use",
			count(func(c *Config, v int) { c.Settings.Threads = v })},
		{"starts", nil, "1", "solve from so many starts, the given one included, and return the best",
			count(func(c *Config, v int) { c.Settings.Starts = v })},
		{"print_level", []string{"outlev"}, "5", "0 prints nothing, 1 to 4 the summary, 5 and up the iterations too",
			count(func(c *Config, v int) { c.PrintLevel = v })},
		{"option_file", []string{"option_file_name"}, "none", "read options from this file, one `key value` or `key=value` a line",
			value{kind: fileName}},
		{"relax", nil, "no", "treat integer variables as continuous",
			yesNo(func(c *Config, v bool) { c.Read.Relax = v })},
		{"objno", nil, "1", "which objective to use; 0 for none",
			count(func(c *Config, v int) {
				if v == 0 {
					c.Read.Objective = -1 // none
				} else {
					c.Read.Objective = v
				}
			})},
		{"initial_duals", []string{"warm_start_init_point"}, "yes", "warm-start from the file's dual values and suffixes, if it has any",
			yesNo(func(c *Config, v bool) { c.IgnoreDuals = !v })},
		{"hessian", []string{"hessian_approximation"}, "exact", "source of second derivatives",
			choice(func(c *Config, v string) { c.Hessian = v }, "exact", "limited-memory", "finite-difference")},
		{"memory", []string{"limited_memory_max_history"}, "0", "steps in a limited-memory Hessian; 0 for the method's default",
			count(func(c *Config, v int) { c.memory = v })},
		{"inner", nil, "auto", "the inner method of auglag",
			choice(func(c *Config, v string) { c.inner = v }, append([]string{"auto"}, names(inner)...)...)},
		{"newton_steps", nil, "auto", "how newton and equations find their steps",
			choice(func(c *Config, v string) { c.auto.Newton.Steps = newton.Steps(slices.Index(steps, v)) }, steps...)},
		{"krylov", nil, "no", "interior takes Krylov steps, and makes no factorisation",
			yesNo(func(c *Config, v bool) { c.auto.Interior.Krylov = v })},
		{"precond", nil, "auto", "the preconditioner of newton's conjugate gradients",
			choice(func(c *Config, v string) { c.auto.Newton.Precond = precond.Kind(slices.Index(preconditioners, v)) }, preconditioners...)},
		{"line_search", nil, "auto", "the step rule of the methods that have a choice",
			choice(func(c *Config, v string) { c.search = rules[max(slices.Index(searchNames, v), 0)] }, searchNames...)},
		{"cg_formula", nil, "polak-ribiere", "the direction of projected-cg",
			choice(func(c *Config, v string) {
				if v == "fletcher-reeves" {
					c.conjugate = lbfgs.FletcherReeves
				} else {
					c.conjugate = lbfgs.PolakRibiere
				}
			}, "polak-ribiere", "fletcher-reeves")},
		{"pure_penalty", nil, "no", "auglag holds its multipliers at zero",
			yesNo(func(c *Config, v bool) { c.auto.Classical.PurePenalty = v })},
		{"restart", nil, "2", "spectral-kkt renews its matrix after 1, p, p², ... steps; 1 is Newton's method",
			count(func(c *Config, v int) { c.spectral.Restart = v })},
		{"scaling", []string{"nlp_scaling_method"}, "user-scaling", "use the model's scaling factors and choose the rest, choose all, or keep its units",
			choice(func(c *Config, v string) { c.scaling = v }, "user-scaling", "gradient-based", "equilibration-based", "none")},
		{"obj_scaling_factor", nil, "chosen", "scaling factor of the objective; a negative one reverses its sense",
			nonzero(func(c *Config, v float64) { c.objectiveScale = v })},
		{"mu_init", nil, "0.1", "first barrier parameter; a warm start chooses its own by default",
			positive(func(c *Config, v float64) { c.auto.Interior.InitialBarrier = v })},
	}, ipoptOptions()...)
}

// List prints what `saddle -=` shows: a name, then its description.
func List(w io.Writer) {
	for _, o := range options() {
		fmt.Fprintf(w, "%-14s %s: %s (default %s)", o.name, o.help, o.value.kind, o.fallback)
		if o.aliases != nil {
			fmt.Fprintf(w, "; also %s", strings.Join(o.aliases, ", "))
		}
		fmt.Fprintln(w)
	}
}
