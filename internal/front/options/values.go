package options

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// Larger values are cut to these, so that nanoseconds and bytes fit an int64.
const (
	maxSeconds   = 1e9
	maxMegabytes = 1e12
)

func duration(seconds float64) time.Duration {
	return time.Duration(math.Ceil(min(seconds, maxSeconds) * float64(time.Second)))
}

func megabytesToBytes(megabytes float64) int64 {
	return int64(math.Ceil(min(megabytes, maxMegabytes) * 1e6))
}

// fileName is the one kind of value that may be empty, which means no file.
const fileName = "a file name"

func file(store func(*Config, string)) value {
	return value{fileName, func(c *Config, text string) bool {
		store(c, text)
		return true
	}}
}

func positive(store func(*Config, float64)) value {
	return value{"a positive number", func(c *Config, text string) bool {
		v, ok := textio.ParseFloat([]byte(text))
		store(c, min(v, math.MaxFloat64))
		return ok && v > 0
	}}
}

func number(store func(*Config, float64)) value {
	return value{"a number", func(c *Config, text string) bool {
		v, ok := textio.ParseFloat([]byte(text))
		store(c, v)
		return ok && !math.IsNaN(v)
	}}
}

func share(store func(*Config, float64)) value {
	return value{"a number above 0 and at most 0.5", func(c *Config, text string) bool {
		v, ok := textio.ParseFloat([]byte(text))
		store(c, v)
		return ok && v > 0 && v <= 0.5
	}}
}

// count also takes 1e4 and 100.0, as scripts often hold counts as floats.
func count(store func(*Config, int)) value {
	return value{"a whole number, 0 or more", func(c *Config, text string) bool {
		v, ok := textio.ParseFloat([]byte(text))
		store(c, int(min(v, math.MaxInt32)))
		return ok && v >= 0 && v == math.Floor(v)
	}}
}

func choice(store func(*Config, string), words ...string) value {
	return value{"one of " + strings.Join(words, ", "), func(c *Config, text string) bool {
		store(c, strings.ToLower(text))
		return slices.Contains(words, strings.ToLower(text))
	}}
}

func yesNo(store func(*Config, bool)) value {
	return value{"yes or no", func(c *Config, text string) bool {
		i := slices.Index([]string{"no", "yes", "0", "1", "false", "true"}, strings.ToLower(text))
		store(c, i%2 == 1)
		return i >= 0
	}}
}

func nonzero(set func(*Config, float64)) value {
	return value{"a number other than 0", func(c *Config, text string) bool {
		magnitude, negative := strings.CutPrefix(text, "-")
		sign := 1.0
		if negative {
			sign = -1
		}
		return positive(func(c *Config, v float64) { set(c, sign*v) }).set(c, magnitude)
	}}
}
