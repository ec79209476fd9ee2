package tntp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A File is the text of a TNTP file, with its metadata.
type File struct {
	name, text string
	meta       map[string]row // by key, in upper case
	keys       []string       // in the file's order
	titles     row            // of the columns: the last long comment before the first row
}

// A row is a line without its comment, and where it came from.
type row struct {
	file   string
	line   int
	text   string
	fields []string
}

func (r row) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.file, r.line, fmt.Sprintf(format, args...))
}

// Parse takes the contents of a file, and the name that errors give it.
func Parse(name string, data []byte) (*File, error) {
	text, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, r := range [][2]string{{"\r\n", "\n"}, {"\r", "\n"}, {"\ufeff", ""}, {"\x1a", ""}} {
		text = strings.ReplaceAll(text, r[0], r[1])
	}
	f := &File{name: name, text: text, meta: map[string]row{}}
	begun := false
	for r, comment := range f.lines() {
		key, isMeta := strings.CutPrefix(strings.TrimSpace(r.text), "<")
		switch {
		case isMeta:
			var closed bool
			if key, r.text, closed = strings.Cut(key, ">"); !closed {
				return nil, r.errorf("the key has no closing >")
			}
			key, r.fields = strings.ToUpper(strings.Join(strings.Fields(key), " ")), cut(nil, r.text)
			if f.meta[key], f.keys = r, append(f.keys, key); key == "ORIGINAL HEADER" && f.titles.text == "" {
				f.titles = row{name, r.line, r.text + comment, nil}
			}
		case key != "":
			begun = true
		case !begun && len(strings.Fields(comment)) > tollColumn:
			f.titles = row{name, r.line, comment, nil}
		}
	}
	return f, nil
}

// lines yields each line, and its comment.
func (f *File) lines() iter.Seq2[row, string] {
	return func(yield func(row, string) bool) {
		number := 0
		for line := range strings.SplitSeq(f.text, "\n") {
			number++
			if text, comment, _ := strings.Cut(line, "~"); !yield(row{f.name, number, text, nil}, comment) {
				return
			}
		}
	}
}

// rows yields the lines that hold data. Their fields last until the next.
func (f *File) rows() iter.Seq[row] {
	return func(yield func(row) bool) {
		var fields []string
		for r := range f.lines() {
			fields = cut(fields[:0], r.text)
			if r.fields = fields; len(fields) > 0 && !strings.HasPrefix(strings.TrimSpace(r.text), "<") && !yield(r) {
				return
			}
		}
	}
}

// cut appends the fields of s. Spaces and semicolons part them, and a colon is one.
func cut(fields []string, s string) []string {
	start := 0
	for i, c := range s {
		if c == ' ' || c == ';' || c == ':' || (c < ' ' || c >= utf8.RuneSelf) && unicode.IsSpace(c) {
			if i > start {
				fields = append(fields, s[start:i])
			}
			if start = i + utf8.RuneLen(c); c == ':' {
				fields = append(fields, ":")
			}
		}
	}
	if start < len(s) {
		fields = append(fields, s[start:])
	}
	return fields
}

// decode turns UTF-16 into UTF-8. Without a byte-order mark it shows by its zero
// bytes. Other encodings differ from ASCII only in comments, so they pass.
func decode(data []byte) (string, error) {
	var order binary.ByteOrder
	switch zero := bytes.IndexByte(data, 0); {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), zero == 1:
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), zero == 0:
		order = binary.BigEndian
	default:
		return string(data), nil
	}
	if len(data)%2 != 0 {
		return "", errors.New("the file looks like UTF-16, but ends within a character")
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units)), nil
}

func (r row) number(i int, name string) (float64, error) {
	if i >= len(r.fields) {
		return 0, r.errorf("the %s is missing", name)
	}
	v, err := strconv.ParseFloat(r.fields[i], 64)
	switch {
	case err != nil && strings.Contains(r.fields[i], ","):
		return 0, r.errorf("the %s %q has a comma; write numbers with a decimal point and no other separator", name, r.fields[i])
	case err != nil || math.IsNaN(v) || math.IsInf(v, 0):
		return 0, r.errorf("the %s %q is not a finite number", name, r.fields[i])
	}
	return v, nil
}

// whole reads a node number or a count, which may be written as 7.000.
func (r row) whole(i int, name string) (int64, error) {
	if i < len(r.fields) {
		if v, err := strconv.Atoi(r.fields[i]); err == nil && v >= 0 {
			return int64(v), nil
		}
	}
	if _, err := r.number(i, name); err != nil {
		return 0, err
	}
	digits, fraction, _ := strings.Cut(r.fields[i], ".")
	v, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || v < 0 || strings.Trim(fraction, "0") != "" {
		return 0, r.errorf("the %s %q is not a whole number from 0 to 2⁶³", name, r.fields[i])
	}
	return v, nil
}
