package funclib

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

func TestChoiceOfLibraries(t *testing.T) {
	t.Chdir(t.TempDir())
	type env = map[string]string
	check := func(e env, flags []string, want ...string) {
		t.Helper()
		if got := New(func(name string) string { return e[name] }, flags...).names; !slices.Equal(got, want) {
			t.Errorf("%v and %q give %q, want %q", e, flags, got, want)
		}
	}
	check(nil, nil)
	if err := os.WriteFile("amplfunc.dll", nil, 0o666); err != nil {
		t.Fatal(err)
	}
	check(nil, nil, "amplfunc.dll")
	check(nil, []string{"-"})
	check(env{"AMPLFUNC": "-", "PYOMO_AMPLFUNC": "p"}, nil)
	check(env{"AMPLFUNC": " a b.so \r\n\n\"c d\" 'e\"f'\tg"}, nil, "a b.so", "c d", `e"f`, "g")
	check(env{"AMPLFUNC": "a", "ampl_funclibs": "b"}, nil, "b")
	check(env{"AMPLFUNC": "a\n\"p q\"", "PYOMO_AMPLFUNC": "\"p q\"\nr"}, nil, "a", "p q", "r")
	check(env{"AMPLFUNC": "a", "PYOMO_AMPLFUNC": "p"}, []string{"i\nj", "k"}, "i", "j", "k")
}

func TestLocate(t *testing.T) {
	folder, bits := t.TempDir(), "_"+strconv.Itoa(strconv.IntSize)
	for _, name := range []string{"amplfunc.dll", "plain.so", "sized" + bits + ".so", "both.so", "both" + bits + ".so"} {
		if err := os.WriteFile(filepath.Join(folder, name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(folder)
	for name, want := range map[string]string{
		".": "amplfunc.dll", "plain_64.so": "plain.so", "sized.so": "sized" + bits + ".so", "both.so": "both.so", "both_32.so": "both" + bits + ".so",
	} {
		if got, err := locate(name); err != nil || !filepath.IsAbs(got) || filepath.Base(got) != want {
			t.Errorf("%s is at %s, want %s: %v", name, got, want, err)
		}
	}
}
