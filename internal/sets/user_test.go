package sets

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestUserMapMustFillDst(t *testing.T) {
	u := &UserMap{Ctx: t.Context(), Name: "S", Call: func(dst, _ []float64) error {
		dst[0] = 1
		return nil
	}}
	_, err := u.Apply(make([]float64, 2), make([]float64, 2), nil)
	require.Error(t, err)
}

func TestUserSetKeepsOnlyWeightsThatItTakes(t *testing.T) {
	u := &UserSet{UserMap: UserMap{Ctx: t.Context()}, TakesLearnedWeights: true, Weighted: func(dst, x, w []float64) error {
		if w[0] > w[1] {
			return errors.New("these weights are not supported")
		}
		copy(dst, x)
		return nil
	}}
	taken, refused := []float64{1, 4}, []float64{4, 1}
	u.AdjustWeights(taken)
	u.AdjustWeights(refused)
	require.Equal(t, []float64{1, 4}, taken)
	require.Equal(t, []float64{2, 2}, refused)
}
