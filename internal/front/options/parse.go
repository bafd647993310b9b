package options

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/textio"
)

const (
	maxFileSize = 1 << 20

	// Option files may include each other, so they are limited in depth and in number.
	maxFileNesting, maxFiles = 8, 100
)

// Apply sets the options in some arguments.
func (c *Config) Apply(words []string) error { return c.apply(words, 0) }

// ApplyText sets the options in a text, in which quotes keep words together.
func (c *Config) ApplyText(text string) error {
	words, err := splitWords(text)
	if err != nil {
		return err
	}
	return c.Apply(words)
}

// splitWords splits at spaces outside quotes, and drops the quotes and any # comment.
func splitWords(text string) (words []string, err error) {
	var word strings.Builder
	var quote rune
	inWord, inComment := false, false
	for _, r := range text + "\n" {
		switch {
		case inComment:
			inComment = r != '\n'
		case quote != 0 && r == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(r)
		case r == '"' || r == '\'':
			quote, inWord = r, true
		case r == '#' && !inWord:
			inComment = true
		case !unicode.IsSpace(r):
			word.WriteRune(r)
			inWord = true
		case inWord:
			words = append(words, word.String())
			word.Reset()
			inWord = false
		}
	}
	if quote != 0 {
		return nil, errors.New("a quotation is not closed")
	}
	return words, nil
}

// apply takes `key=value`, `key value` and `key = value`, as AMPL's solvers do.
func (c *Config) apply(words []string, nesting int) error {
	next := func() (word string) {
		if len(words) > 0 {
			word, words = words[0], words[1:]
		}
		return word
	}
	for len(words) > 0 {
		key, text, joined := strings.Cut(next(), "=")
		if !joined {
			text = strings.TrimPrefix(next(), "=")
		}
		if text == "" {
			text = next()
		}
		if err := c.set(strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(text), nesting); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) set(key, text string, nesting int) error {
	table := options()
	at := slices.IndexFunc(table, func(o option) bool { return o.name == key || slices.Contains(o.aliases, key) })
	switch {
	case at < 0 && slices.Contains(ignoredOptions(), key):
		if !slices.Contains(c.Ignored, key) {
			c.Ignored = append(c.Ignored, key)
		}
	case at < 0:
		return fmt.Errorf("unknown option %s; the nearest is %s, and `saddle -=` lists them all", textio.Quote([]byte(key)), nearest(key, table))
	case text == "":
		return fmt.Errorf("option %s needs a value: %s", key, table[at].value.kind)
	case table[at].value.set == nil:
		return c.applyFile(text, nesting+1)
	case key == "dual_inf_tol" || key == "compl_inf_tol":
		// In Ipopt these are caps beside tol, and often loose. So they can only tighten it.
		before := c.Settings.Tolerance
		if err := c.set("tol", text, nesting); err != nil {
			return fmt.Errorf("as %s: %w", key, err)
		}
		if c.Settings.Tolerance > cmp.Or(before, solve.DefaultTolerance) {
			c.Settings.Tolerance = before
		}
	default:
		if valid := table[at].value.set(c, text); !valid {
			return fmt.Errorf("option %s must be %s, not %s", key, table[at].value.kind, textio.Quote([]byte(text)))
		}
	}
	return nil
}

func (c *Config) applyFile(path string, nesting int) error {
	if nesting > maxFileNesting {
		return fmt.Errorf("option files are nested deeper than the limit of %d", maxFileNesting)
	}
	c.files++
	if c.files > maxFiles {
		return fmt.Errorf("more than the limit of %d option files are read", maxFiles)
	}
	in, err := os.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	data, err := textio.Load(in, maxFileSize, func(head []byte) error {
		if slices.Contains(head, 0) {
			return errors.New("not a text file")
		}
		return nil
	})
	lines := textio.Scanner{Data: data, Comment: '#', Err: err}
	for lines.NextLine() {
		words, err := splitWords(string(lines.SkipLine()))
		if err == nil {
			err = c.apply(words, nesting)
		}
		if err != nil {
			lines.Fail("%w", err)
		}
	}
	if lines.Err != nil {
		return fmt.Errorf("%s: %w", path, lines.Err)
	}
	return nil
}
