package options

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"unicode"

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

// splitWords splits at spaces outside quotes, and drops any # comment. It drops the quotes too, unless they are around nothing.
func splitWords(text string) (words []string, err error) {
	var word strings.Builder
	var quote rune
	quotedFrom := 0
	inWord, inComment := false, false
	for _, r := range text + "\n" {
		switch {
		case inComment:
			inComment = r != '\n'
		case quote != 0 && r == quote:
			quote = 0
			if word.Len() == quotedFrom {
				word.WriteString(`""`)
			}
		case quote != 0:
			word.WriteRune(r)
		case r == '"' || r == '\'':
			quote, quotedFrom, inWord = r, word.Len(), true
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

// unquote drops the quotes that some clients put around a value, although no shell will remove them.
func unquote(text string) string {
	for _, quote := range []string{`"`, `'`} {
		if len(text) >= 2 && strings.HasPrefix(text, quote) && strings.HasSuffix(text, quote) {
			return strings.ReplaceAll(text[1:len(text)-1], quote+quote, quote)
		}
	}
	return text
}

func (c *Config) set(key, given string, nesting int) error {
	text := unquote(given)
	name, v, honoured := valueOf(key)
	switch {
	case !honoured:
		return c.passOver(key, text)
	case given == "" || text == "" && v.kind != fileName:
		return fmt.Errorf("option %s needs a value: %s", key, v.kind)
	case key == "option_file_name" && c.AsIpopt && nesting == 0:
		c.ipoptFile = text
	case v.set == nil && text != "":
		return c.applyFile(text, nesting+1)
	case v.set != nil:
		if valid := v.set(c, text); !valid {
			return fmt.Errorf("option %s must be %s, not %s", key, v.kind, textio.Quote([]byte(text)))
		}
		c.setLimits()
		c.remember(name, text)
	}
	return nil
}

// remember adds to Given. It makes a new map, as copies of a Config share the old one.
func (c *Config) remember(name, text string) {
	given := map[string]string{}
	maps.Copy(given, c.Given)
	given[name] = text
	c.Given = given
}

// valueOf returns an option's main name, and its value.
func valueOf(key string) (name string, v value, found bool) {
	if v, found := caps()[key]; found {
		return key, v, true
	}
	for _, o := range options() {
		if o.name == key || slices.Contains(o.aliases, key) {
			return o.name, o.value, true
		}
	}
	return "", v, false
}

// passOver notes an option that has no effect, or says why it cannot be taken.
func (c *Config) passOver(key, text string) error {
	request, refused := refusedOptions()[key]
	switch {
	case refused && !isOff(strings.ToLower(text)):
		return fmt.Errorf("option %s is not supported: it asks for %s", key, request)
	case !refused && !isTuning(key):
		return unknownOption(key)
	case key == "linear_solver" && c.AsIpopt && !slices.Contains(strings.Fields(linearSolvers), strings.ToLower(text)):
		return fmt.Errorf("option linear_solver must be one of Ipopt's (%s), not %s", linearSolvers, textio.Quote([]byte(text)))
	case !slices.Contains(c.Ignored, key):
		c.Ignored = append(c.Ignored, key)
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
	if err == nil && c.AsIpopt {
		err = c.applyIpoptText(string(data), nesting)
		data = nil
	}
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
