package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Largest lists the names of the elements of v that are largest in size, in descending order and
// separated by commas. It gives the first few and counts the rest. Negligible ones are left out.
func Largest(v []float64, name func(i int) string) string {
	const (
		shown      = 6
		negligible = 1e-6 // An element below this share of the largest may be rounding.
	)
	top := 0.0
	for _, e := range v {
		top = max(top, math.Abs(e))
	}
	var order []int
	for i, e := range v {
		if math.Abs(e) > negligible*top {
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

// Along lists the variables that go to infinity along a direction, as in " (x[2] → -Inf)".
// It returns "" if the direction is nil or 0.
func Along(direction []float64) string {
	names := Largest(direction, func(i int) string {
		return fmt.Sprintf("x[%d] → %v", i, math.Copysign(math.Inf(1), direction[i]))
	})
	if names == "" {
		return ""
	}
	return " (" + names + ")"
}
