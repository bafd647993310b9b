package record

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/internal/front/options"
)

// Configuration is a way to pose a model and solve it.
type Configuration struct {
	Options   *options.Config
	Form      Form
	name      string
	startSeed uint64 // 0 for the model's own start
}

var (
	validName = regexp.MustCompile(`^\w[\w.+-]*$`)
	ownOption = regexp.MustCompile(`(?:^|\s)(pose|start)=(\S*)`)
)

// parseConfigurations reads arguments of the form NAME=OPTIONS. Without any, there is the default.
func parseConfigurations(args []string) (list []Configuration, err error) {
	if len(args) == 0 {
		args = []string{"default="}
	}
	for _, arg := range args {
		name, text, found := strings.Cut(arg, "=")
		if !found || !validName.MatchString(name) {
			return nil, fmt.Errorf("%q is not NAME=OPTIONS, such as sqp=method=sqp; flags go before the folder", arg)
		}
		if slices.ContainsFunc(list, func(c Configuration) bool { return c.name == name }) {
			return nil, fmt.Errorf("two configurations are named %s", name)
		}
		c, err := ParseOptions(text)
		if err != nil {
			return nil, fmt.Errorf("the configuration named %s, with the options %q: %w", name, text, err)
		}
		c.name = name
		list = append(list, c)
	}
	return list, nil
}

// ParseOptions reads the command's options, with pose and start among them.
func ParseOptions(text string) (Configuration, error) {
	c := Configuration{Options: options.Default(), Form: Whole}
	c.Options.Settings.Threads = 1
	for _, option := range ownOption.FindAllStringSubmatch(text, -1) {
		if err := c.set(option[1], option[2]); err != nil {
			return c, err
		}
	}
	if err := c.Options.ApplyText(ownOption.ReplaceAllString(text, " ")); err != nil {
		return c, err
	}
	if c.Options.Checkpoint != "" || c.Options.Trace != "" || c.Options.OutputFile != "" {
		return c, errors.New("a record writes no checkpoint, trace or log")
	}
	return c, nil
}

func (c *Configuration) set(key, value string) error {
	if key == "pose" {
		c.Form = Form(value)
		if !slices.Contains([]Form{Whole, Gradients, Products, Values}, c.Form) {
			return fmt.Errorf("pose must be whole, gradients, products or values, not %q", value)
		}
		return nil
	}
	seed, err := strconv.ParseUint(value, 10, 64)
	if err != nil || seed == 0 {
		return fmt.Errorf("start must be a positive whole number, not %q", value)
	}
	c.startSeed = seed
	return nil
}

// Solve poses a problem and solves it. Its name varies the random start.
func (c Configuration) Solve(ctx context.Context, name string, p saddle.Problem, start []float64) (*saddle.Result, error) {
	if err := c.Options.Adapt(&p); err != nil {
		return nil, err
	}
	if c.startSeed != 0 {
		start = randomStart(p, start, collection.Random(name, c.startSeed))
	}
	settings := c.Options.Settings
	return saddle.Minimize(ctx, c.Form.Pose(p), start, &settings, c.Options.Method())
}

// randomStart moves each variable by up to its own size, or by 1 if that is more, within its bounds.
func randomStart(p saddle.Problem, given []float64, random *rand.Rand) []float64 {
	start := make([]float64, len(given))
	for j, x := range given {
		lower, upper := math.Inf(-1), math.Inf(1)
		if p.Lower != nil {
			lower = p.Lower[j]
		}
		if p.Upper != nil {
			upper = p.Upper[j]
		}
		centre := min(max(x, lower), upper)
		reach := max(1, math.Abs(centre))
		from, to := max(lower, centre-reach), min(upper, centre+reach)
		start[j] = from + random.Float64()*(to-from)
	}
	return start
}
