package options

import (
	"math"
	"strings"
)

// nearest returns the name that is fewest edits from key.
func nearest(key string, table []option) (best string) {
	const maxKeyLength = 64 // bounds the work on a key of any length
	key = key[:min(len(key), maxKeyLength)]
	least := math.MaxInt
	for _, o := range table {
		for _, name := range append([]string{o.name}, o.aliases...) {
			d := editDistance(key, name)
			if strings.HasPrefix(key, name) {
				d /= 2
			}
			if d < least {
				best, least = name, d
			}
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
