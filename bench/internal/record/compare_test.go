package record

import (
	"regexp"
	"strings"
	"testing"
)

// table makes a record from rows whose fields are between spaces.
func table(rows ...string) string {
	return header + "\n" + strings.ReplaceAll(strings.Join(rows, "\n"), " ", "\t") + "\n"
}

func compared(t *testing.T, before, after string) (string, error) {
	folder := t.TempDir()
	var out strings.Builder
	err := command([]string{"-compare", save(t, folder, "old.tsv", before), save(t, folder, "new.tsv", after)}, &out)
	return out.String(), err
}

func TestEachChangeIsFound(t *testing.T) {
	for _, c := range []struct {
		before, after string
		want          change
	}{
		{"optimal 1 5 100", "near_optimal 1 5 100", lost},
		{"optimal 1 5 100", "infeasible 7 5 900", lost},
		{"infeasible 1 5 100", "stalled 1 5 100", lost},
		{"stalled 1 5 100", "panic NaN 0 0 index", lost},
		{"time_limit 1 5 100", "optimal 0 5 900", won},
		{"optimal 1 5 100", "optimal 1 5 150", dearer},
		{"optimal 1 5 150", "optimal 1 5 100", cheaper},
		{"optimal 1 5 100", "optimal 1.001 5 100", otherObjective},
		{"infeasible 1 5 100", "unbounded -Inf 5 100", otherStatus},
		{"optimal 1 5 100", "optimal 1.00001 5 149", ""},
		{"stalled 1 5 100", "stalled 2 5 900", ""},
	} {
		out, err := compared(t, table("m a "+c.before), table("m a "+c.after))
		got := ""
		for _, line := range regexp.MustCompile(`(?m)^(.*): m under a:`).FindAllStringSubmatch(out, -1) {
			got += line[1]
		}
		if change(got) != c.want || (err != nil) != (c.want == lost) {
			t.Errorf("%+v: error %v\n%s", c, err, out)
		}
	}
}

func TestCallsAreAveragedByConfiguration(t *testing.T) {
	out, err := compared(t,
		table("m a optimal 1 5 10", "n a optimal 1 5 10", "o a error NaN 0 0", "m b optimal 1 5 10", "n b optimal 1 5 10"),
		table("m a optimal 1 5 80", "n a optimal 1 5 5", "o a error NaN 0 0", "m b optimal 1 5 10"))
	for _, want := range []string{"| a | 3 | 1 | 0 | 0 | 1 | 1 | 0 | 2.000 on 2 |", "| b | 1 | 1 | 0 | 0 | 0 | 0 | 0 | 1.000 on 1 |", "1 rows only in the old"} {
		if err != nil || !strings.Contains(out, want) {
			t.Errorf("error %v, want %q in\n%s", err, want, out)
		}
	}
}

func TestRecordsReadTheSameAsPeopleSaveThem(t *testing.T) {
	plain := table("m a optimal 1.5 5 10 ", "n a stalled 2 5 10 ")
	for _, saved := range []string{
		"\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		strings.ReplaceAll(plain, "\n", "\r"),
		strings.ReplaceAll(plain, "\t\n", "\n\n"),
		strings.TrimSpace(plain),
	} {
		out, err := compared(t, plain, saved)
		if err != nil || !strings.Contains(out, "| a | 2 | 2 |") {
			t.Errorf("%q: error %v\n%s", saved, err, out)
		}
	}
}

func TestFaultsInARecordNameTheirLine(t *testing.T) {
	const good = "m a optimal 1 5 10"
	for saved, want := range map[string]string{
		"": "line 1",
		strings.ReplaceAll(table(good), "\t", ","): "line 1",
		table(good, good):                          "line 3",
		table(good, "n a optimal 1 5"):             "line 3",
		table("m a solved 1 5 10"):                 "line 2",
		table("m a optimal 1,5 5 10"):              "line 2",
		table("m a optimal 1 5 -10"):               "line 2",
		table("m b optimal 1 5 10"):                "no model",
	} {
		_, err := compared(t, table(good), strings.ReplaceAll(saved, "\n", "\r\n"))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "new.tsv") {
			t.Errorf("%q: got %v, want %s", saved, err, want)
		}
	}
}
