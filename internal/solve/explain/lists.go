package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// worst describes the few of count things whose badness is greatest, of those where it exceeds the threshold.
func worst(count, most int, threshold float64, badness func(int) float64, describe func(int) string) string {
	var bad []int
	total := 0
	for i := range count {
		if b := badness(i); b > threshold {
			total++
			at, _ := slices.BinarySearchFunc(bad, b, func(k int, b float64) int { return cmp.Or(cmp.Compare(b, badness(k)), -1) })
			bad = slices.Insert(bad, at, i)
			bad = bad[:min(len(bad), most)]
		}
	}
	return firstFew(total, most, func(k int) string { return describe(bad[k]) })
}

// firstFew describes the first of total things, and counts the rest.
func firstFew(total, most int, describe func(int) string) string {
	var parts []string
	for k := range min(total, most) {
		parts = append(parts, describe(k))
	}
	if total > most && most > 1 {
		parts = append(parts, fmt.Sprintf("and %d more", total-most))
	}
	return strings.Join(parts, "; ")
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

func nameAt(names []string, k int) string {
	if k >= len(names) {
		return ""
	}
	return names[k]
}
