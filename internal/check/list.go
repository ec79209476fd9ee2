package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// shown is the most items that a text lists.
const shown = 6

// Largest names the elements of v that stand out, largest first.
func Largest(v []float64, name func(i int) string) string {
	const standsOut = 1e-6 // of the largest; less may be rounding
	top := 0.0
	for _, e := range v {
		top = max(top, math.Abs(e))
	}
	var order []int
	for i, e := range v {
		if math.Abs(e) > standsOut*top {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(v[b]), math.Abs(v[a])) })
	var names []string
	for _, i := range order[:min(len(order), shown)] {
		names = append(names, name(i))
	}
	if len(order) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(order)-shown))
	}
	return strings.Join(names, ", ")
}

// Along names the variables that run away in a direction, which may be nil.
func Along(direction []float64) string {
	names := Largest(direction, func(i int) string {
		return fmt.Sprintf("x[%d] → %v", i, math.Copysign(math.Inf(1), direction[i]))
	})
	if names == "" {
		return ""
	}
	return " (" + names + ")"
}
