package newton

func (j *Jump) onCurved(x []float64) (outcome, error) { return outcome{}, nil }
