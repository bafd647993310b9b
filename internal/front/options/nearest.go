package options

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// A name is close to a key if at most one in closeShare of their letters must change.
const closeShare = 4

// knownNames lists every option, the honoured ones first.
func knownNames() (names []string) {
	for _, o := range options() {
		names = append(append(names, o.name), o.aliases...)
	}
	return slices.Concat(names, strings.Fields(tuningOptions), slices.Sorted(maps.Keys(refusedOptions())))
}

func unknownOption(key string) error {
	suggestion := ""
	if name := nearest(key); name != "" {
		suggestion = "the nearest is " + name + ", and "
	}
	return fmt.Errorf("unknown option %s; %s`saddle -=` lists the options", textio.Quote([]byte(key)), suggestion)
}

// nearest returns the name that is fewest edits from key, if that is close.
func nearest(key string) (best string) {
	const maxKeyLength = 64 // bounds the work on a key of any length
	key = key[:min(len(key), maxKeyLength)]
	least := len(key)
	for _, name := range knownNames() {
		d := editDistance(key, name)
		if strings.HasPrefix(key, name) {
			d /= 2
		}
		if d < least && closeShare*d <= len(key)+len(name) {
			best, least = name, d
		}
	}
	return best
}

// editDistance counts insertions and deletions, so that a name is near its own extensions.
func editDistance(a, b string) int {
	common := make([]int, len(b)+1)
	for i := range len(a) {
		diagonal := 0
		for j := range len(b) {
			longest := max(common[j], common[j+1])
			if a[i] == b[j] {
				longest = diagonal + 1
			}
			diagonal = common[j+1]
			common[j+1] = longest
		}
	}
	return len(a) + len(b) - 2*common[len(b)]
}
