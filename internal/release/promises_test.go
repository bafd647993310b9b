package release

import (
	"encoding/json"
	"flag"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
)

var update = flag.Bool("update", false, "add new features to the lists in testdata")

// Each list in testdata has one promise a line. Lines are only ever added, so a change that loses one is incompatible.
func TestPromises(t *testing.T) {
	for file, list := range map[string]func(*testing.T) []string{"go.txt": goAPI, "c.txt": cAPI, "command.txt": commandLine, "json.txt": jsonFields} {
		t.Run(file, func(t *testing.T) {
			promised := strings.FieldsFunc(read(t, "testdata", file), func(r rune) bool { return r == '\n' || r == '\r' })
			offered := slices.Compact(slices.Sorted(slices.Values(list(t))))
			for _, line := range promised {
				if !slices.Contains(offered, line) {
					t.Errorf("incompatible change: this is gone or different: %s", line)
				}
			}
			if t.Failed() {
				return
			}
			if *update {
				write(t, strings.Join(offered, "\n")+"\n", "testdata", file)
				return
			}
			for _, line := range offered {
				if !slices.Contains(promised, line) {
					t.Errorf("new, and for good once `make generate` records it: %s", line)
				}
			}
		})
	}
}

func matches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, strings.Join(strings.Fields(match[1]), " "))
	}
	return found
}

func labelled(label string, lines []string) []string {
	for i := range lines {
		lines[i] = label + " " + lines[i]
	}
	return lines
}

// cAPI lists the constants, structs, types and functions of the headers and of the Fortran module.
func cAPI(t *testing.T) []string {
	c := regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(read(t, root, "cgo/libsaddle/saddle.h")+read(t, root, "cgo/mpi/saddle_mpi.h"), "")
	fortran := regexp.MustCompile(`!.*|&\s*`).ReplaceAllString(read(t, root, "cgo/libsaddle/fortran/saddle.f90"), "")
	fortran = regexp.MustCompile(`(?ms)^    (interface|character\(:\)).*?^  end function`).ReplaceAllString(fortran, "end function") // the bodies
	const constant = `(SADDLE_\w+ = -?\d+)`
	return slices.Concat(
		labelled("C", slices.Concat(matches(constant, c), matches(`(?ms)^(typedef struct \{.*?^\} \w+|typedef [^{;]*);`, c), matches(`(?m)^(\w[\w *]*\bsaddle_\w*[a-z0-9]\([^)]*\))`, c))),
		labelled("Fortran", slices.Concat(matches(constant, fortran), matches(`(?ms)^ *(type, bind.*?end type|[\w()]* ?(?:function|subroutine) saddle_.*?end (?:function|subroutine))`, fortran))),
		labelled("C number", matches(`"(\w+)": `, read(t, root, "cgo/libsaddle/results.go"))),
		ipoptAPI(t),
	)
}

// ipoptAPI lists the same for the library with Ipopt's interface.
func ipoptAPI(t *testing.T) []string {
	c := regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(read(t, root, "cgo/libipopt/IpTypes.h")+read(t, root, "cgo/libipopt/IpLinearSolvers.h")+read(t, root, "cgo/libipopt/IpStdCInterface.h"), "")
	return slices.Concat(
		labelled("Ipopt C", slices.Concat(matches(`(?m)^(\w[^;{}#]*);`, c), matches(`(\w+ = -?\d+)`, read(t, root, "cgo/libipopt/IpReturnCodes_inc.h")))),
		labelled("Ipopt Fortran", slices.Concat(
			matches(`(?m)^(\w+ \*?ip\w+_\([^)]*\))`, read(t, root, "cgo/libipopt/fortran.c")),
			matches(`(\w+ = -?\d+)`, read(t, root, "cgo/libipopt/IpReturnCodes.inc")),
		)),
	)
}

// commandLine lists the commands, flags, options and their values, suffixes, and the codes of the statuses.
func commandLine(t *testing.T) []string {
	help := run(t, ".", command, "help")
	folder := plate(t)
	features := slices.Concat(
		labelled("command", matches(`(?m)^  saddle ([a-z]+|-\S+)`, help)), labelled("flag", matches(`(--\w[\w-]*|-AMPL)`, help)),
		labelled("option", strings.Fields(matches("(?s)tuningOptions = `(.*)`", read(t, root, "internal/front/options/tuning.go"))[0])),
		labelled("exit code", matches(`(\d [a-z ]+)[,.]`, matches(`(?s)Exit codes of solve:(.*?\.)`, help)[0])),
	)
	for line := range strings.Lines(run(t, ".", command, "-=")) {
		name, kind := strings.Fields(line)[0], matches(`: ([^:]*) \(default`, line)[0]
		kind, _ = strings.CutPrefix(kind, "one of ")
		features = append(features, "option "+name)
		features = append(features, labelled("option "+name+" takes", strings.Split(strings.Replace(kind, ", 0 or", " 0 or", 1), ", "))...)
		if _, aliases, has := strings.Cut(strings.TrimSpace(line), "); also "); has {
			features = append(features, labelled("option "+name+" is also", strings.Split(aliases, ", "))...)
		}
	}
	for status := saddle.Optimal; !strings.Contains(status.String(), "("); status++ {
		features = append(features, fmt.Sprintf("status %v has the AMPL code %d", status, ampl.Code(status)))
	}
	run(t, folder, command, "plate", "-AMPL")
	return append(features, labelled("suffix", matches(`suffix .*\n(\w+)`, read(t, folder, "plate.sol")))...)
}

// jsonFields lists the fields, with their types, of a result, a failure, a batch's line and a trace.
func jsonFields(t *testing.T) (features []string) {
	folder := plate(t)
	write(t, strings.Repeat("name\n", 288), folder, "plate.col")
	write(t, strings.Repeat("name\n", 144), folder, "plate.row")
	write(t, "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\nO0 0\no15\nv0\nx1\n0 0.7\nb\n0 -1 2\n", folder, "kink.nl")
	result := func(args ...string) string {
		solve := exec.Command(command, append([]string{"solve", "--json"}, args...)...)
		solve.Dir = folder
		out, _ := solve.Output() // the exit code is that of the status
		return string(out)
	}
	run(t, folder, command, "batch", "plate.nl", "--out", "batch.jsonl", "tol=1e-6")
	texts := map[string]string{"result": result("plate.nl", "max_iter=2") + result("kink.nl", "method=ellipsoid"), "failure": result("missing.nl")}
	result("kink.nl", "method=newton", "trace=trace.jsonl")
	texts["batch"], texts["trace"] = read(t, folder, "batch.jsonl"), read(t, folder, "trace.jsonl")
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, field := range value {
				walk(path+"."+name, field)
			}
		case []any:
			for _, element := range value {
				walk(path+"[]", element)
			}
		case nil:
		default:
			features = append(features, fmt.Sprintf("%s is a %T", path, value))
			if strings.HasSuffix(path, ".version") {
				features = append(features, fmt.Sprintf("%s is %v", path, value))
			}
		}
	}
	for kind, text := range texts {
		for line := range strings.Lines(text) {
			var record any
			if err := json.Unmarshal([]byte(line), &record); err != nil {
				t.Fatal(err)
			}
			walk(kind, record)
		}
	}
	return features
}
