package options

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// token is a word of an option file, with its line.
type token struct {
	text string
	line int
}

// applyIpoptText follows OptionsList::ReadFromStream of Ipopt 3.14: names and values alternate whatever
// the lines, and the first setting of an option stands. It also takes `key=value`, as Saddle's own files do.
func (c *Config) applyIpoptText(text string, nesting int) error {
	tokens, err := ipoptTokens(text)
	next := func() (t token) {
		if len(tokens) > 0 {
			t, tokens = tokens[0], tokens[1:]
		}
		return t
	}
	seen := map[string]bool{}
	for err == nil && len(tokens) > 0 {
		name := next()
		key, value, joined := strings.Cut(name.text, "=")
		if !joined {
			value = strings.TrimPrefix(next().text, "=")
		}
		if value == "" {
			value = next().text
		}
		key = strings.ToLower(key)
		if seen[key] && !strings.HasPrefix(key, "option_file") {
			c.notes = append(slices.Clip(c.notes), fmt.Sprintf("the option file sets %s twice, and the first value stands", key))
			continue
		}
		seen[key] = true
		if err := c.set(key, value, nesting); err != nil {
			return fmt.Errorf("line %d: %w", name.line, err)
		}
	}
	return err
}

// ipoptTokens keeps the quotes around a value. They open only at its start, so an apostrophe may stand within one.
func ipoptTokens(text string) (tokens []token, err error) {
	for number, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		for rest := strings.TrimSpace(line); rest != "" && rest[0] != '#'; {
			length := tokenLength(rest)
			if length < 0 {
				return nil, fmt.Errorf("line %d: a quotation is not closed", number+1)
			}
			tokens = append(tokens, token{rest[:length], number + 1})
			rest = strings.TrimSpace(rest[length:])
		}
	}
	return tokens, nil
}

// tokenLength returns -1 for a double quote that is not closed.
func tokenLength(text string) int {
	for at, r := range text {
		if unicode.IsSpace(r) {
			return at
		}
		if opens := (r == '"' || r == '\'') && (at == 0 || text[at-1] == '='); !opens {
			continue
		}
		if end := strings.IndexRune(text[at+1:], r); end >= 0 {
			return at + 1 + end + 1
		}
		if r == '"' {
			return -1
		}
	}
	return len(text)
}
