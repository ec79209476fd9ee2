package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
)

// A file is a TNTP file, cut into metadata and rows.
type file struct {
	name string
	meta map[string]row // by key, in upper case
	rows []row
}

// A row is a line without its comment and semicolons, and where it came from.
type row struct {
	place
	fields []string
}

type place struct {
	file string
	line int
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", p.file, p.line, fmt.Sprintf(format, args...))
}

var (
	lineEnds    = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "")
	punctuation = strings.NewReplacer(";", " ", ":", " : ")
)

func split(name string, data []byte) (*file, error) {
	text, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &file{name: name, meta: map[string]row{}}
	for i, line := range strings.Split(lineEnds.Replace(text), "\n") {
		at := place{name, i + 1}
		line, _, _ = strings.Cut(line, "~")
		key, isMeta := strings.CutPrefix(strings.TrimSpace(line), "<")
		if isMeta {
			var closed bool
			if key, line, closed = strings.Cut(key, ">"); !closed {
				return nil, at.errorf("the key has no closing >")
			}
		}
		r := row{at, strings.Fields(punctuation.Replace(line))}
		if isMeta {
			f.meta[strings.ToUpper(strings.Join(strings.Fields(key), " "))] = r
		} else if len(r.fields) > 0 {
			f.rows = append(f.rows, r)
		}
	}
	return f, nil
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
