package textio

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

func encode16(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func zip(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

func TestLoadDecodes(t *testing.T) {
	const text = "g3 1 # é 𝒳\n"
	for name, data := range map[string][]byte{
		"plain":            []byte(text),
		"BOM":              []byte("\ufeff" + text),
		"UTF-16LE":         encode16("\ufeff"+text, binary.LittleEndian),
		"UTF-16BE":         encode16("\ufeff"+text, binary.BigEndian),
		"UTF-16LE, no BOM": encode16(text, binary.LittleEndian),
		"UTF-16BE, no BOM": encode16(text, binary.BigEndian),
		"gzipped UTF-16":   zip(encode16("\ufeff"+text, binary.LittleEndian)),
	} {
		if got, err := Load(bytes.NewReader(data), MaxSize, nil); err != nil || string(got) != text {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestLoadRefuses(t *testing.T) {
	zipped := zip(bytes.Repeat([]byte("some text\n"), 1000))
	if _, err := Load(bytes.NewReader(zipped[:len(zipped)-12]), MaxSize, nil); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("truncated gzip: got %v", err)
	}

	file, err := os.Create(filepath.Join(t.TempDir(), "hole"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := file.Truncate(MaxSize + 1); err != nil {
		t.Skip("no sparse files here:", err)
	}
	if _, err := Load(file, MaxSize, nil); err == nil || !strings.Contains(err.Error(), "larger than the limit") {
		t.Errorf("oversized file: got %v", err)
	}
}

func TestParseFloat(t *testing.T) {
	for word, want := range map[string]float64{
		"7": 7, "-0.5": -0.5, "+.5E1": 5, "1D-3": 1e-3, "2.5d+2": 250, "1.5-100": 1.5e-100, "-0.25+123": -0.25e123, "1e999": math.Inf(1), "-Infinity": math.Inf(-1),
	} {
		if got, ok := ParseFloat([]byte(word)); !ok || got != want {
			t.Errorf("%s: got %v, %v", word, got, ok)
		}
	}
	for _, word := range []string{"", "NaN", "1,5", "d3", "1d", "1.2.3", "12-100", "1.5-10", "x"} {
		if got, ok := ParseFloat([]byte(word)); ok {
			t.Errorf("%q was read as %v", word, got)
		}
	}
}

func TestErrorsGiveTheLine(t *testing.T) {
	for _, eol := range []string{"\n", "\r\n", "\r"} {
		s := Scanner{Data: []byte(strings.ReplaceAll("1 2 # note\n\n  -3\t4x\n", "\n", eol)), Comment: '#'}
		sum := 0
		for s.NextLine() {
			sum += s.Int() + s.Int()
			s.EndLine()
		}
		if want := `line 3: expected an integer, found "4x"`; sum != 0 || s.Err == nil || s.Err.Error() != want {
			t.Errorf("line ending %q: sum %d, error %v", eol, sum, s.Err)
		}
	}
}
