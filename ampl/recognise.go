package ampl

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// recognise names the files that are given in place of an .nl by mistake.
func recognise(head []byte) error {
	head = bytes.TrimSpace(head)
	if len(head) == 0 {
		return fmt.Errorf("the file is empty")
	}
	if bytes.ContainsAny(head[:1], "gGbBzZ") && (len(head) == 1 || bytes.ContainsAny(head[1:2], "0123456789 \t\r\n#")) {
		return nil
	}
	// Latin-1, so that a pattern can name any byte.
	runes := make([]rune, len(head))
	for i, b := range head {
		runes[i] = rune(b)
	}
	text := string(runes)
	for _, kind := range [][2]string{
		{`^\xfd7zXZ|^BZh|^PK\x03\x04|^\x28\xb5\x2f\xfd`, "compressed, and not by gzip; unpack it first"},
		{`^[hH]\d`, "in the .nl format with 64-bit indices, which is for files past the limit of 2 GiB"},
		{`(?im)^Options\s*$|^.{0,4}binary`, "an AMPL solution (.sol), not a problem"},
		{`(?im)^(NAME\b.*|ROWS\s*)$`, "an MPS file; convert it to .nl with AMPL, Pyomo or JuMP"},
		{`(?im)^\s*(var|param|set|minimize|maximize|subject to|s\.t\.)\s+\w`, "an AMPL model (.mod); have AMPL write the .nl, by `write gSTUB;`"},
		{`^%%MatrixMarket`, "a Matrix Market matrix, not a problem"},
	} {
		if regexp.MustCompile(kind[0]).MatchString(text) {
			return fmt.Errorf("the file is %s", kind[1])
		}
	}
	return fmt.Errorf("not an .nl file: it starts with %s, not with g or b and a digit", textio.Quote(head))
}
