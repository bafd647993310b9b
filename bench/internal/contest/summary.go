package contest

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/judge"
)

// timedFrom is Ipopt's time, in seconds, below which a comparison is mostly of starting a process.
const timedFrom = 0.1

// geometricMean prints as nothing if it has no terms.
type geometricMean struct {
	logs  float64
	terms int
}

func (g *geometricMean) add(ratio float64) {
	g.logs += math.Log(ratio)
	g.terms++
}

func (g geometricMean) String() string {
	if g.terms == 0 {
		return ""
	}
	return fmt.Sprintf("%.2f", math.Exp(g.logs/float64(g.terms)))
}

func summarise(entrants []entrant, scores [][]score) {
	verdicts := judge.Verdicts()
	heading := []string{"Solver", "Models"}
	for _, v := range verdicts {
		heading = append(heading, string(v))
	}
	harness.Heading(append(heading, "Timed", "Ipopt's time over this", "Its floor over this", "Slower than Ipopt")...)
	peer := slices.IndexFunc(entrants, func(e entrant) bool { return e.name == "ipopt" })
	for k, e := range entrants {
		counts, slower := map[judge.Verdict]int{}, 0
		var speed, floor geometricMean
		for _, s := range scores {
			counts[s[k].Verdict]++
			if peer < 0 || k == peer || s[k].Verdict != judge.Solved || s[peer].Verdict != judge.Solved || s[peer].seconds < timedFrom {
				continue
			}
			speed.add(s[peer].seconds / s[k].seconds)
			if s[peer].floor > 0 {
				floor.add(s[peer].floor / s[k].seconds)
			}
			if s[k].seconds > s[peer].seconds {
				slower++
			}
		}
		fmt.Printf("| %s | %d |", e.name, len(scores))
		for _, v := range verdicts {
			fmt.Printf(" %d |", counts[v])
		}
		fmt.Printf(" %d | %v | %v | %d |\n", speed.terms, speed, floor, slower)
	}
}

func writeScores(w io.Writer, paths []string, entrants []entrant, scores [][]score) error {
	var table strings.Builder
	table.WriteString("model\tvariables\tconstraints")
	for _, e := range entrants {
		fmt.Fprintf(&table, "\t%[1]s\t%[1]s_code\t%[1]s_seconds\t%[1]s_megabytes\t%[1]s_objective", e.name)
	}
	table.WriteString("\tipopt_floor")
	for k, path := range paths {
		sized := slices.MaxFunc(scores[k], func(a, b score) int { return cmp.Compare(a.Variables, b.Variables) })
		fmt.Fprintf(&table, "\n%s\t%d\t%d", collection.Name(path), sized.Variables, sized.Constraints)
		floor := 0.0
		for _, s := range scores[k] {
			fmt.Fprintf(&table, "\t%s\t%d\t%.3f\t%.0f\t%.9g", s.Verdict, s.Code, s.seconds, s.megabytes, s.Objective)
			floor = max(floor, s.floor)
		}
		fmt.Fprintf(&table, "\t%.3f", floor)
	}
	_, err := io.WriteString(w, table.String()+"\n")
	return err
}
