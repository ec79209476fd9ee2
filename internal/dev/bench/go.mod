module github.com/vi/vi/internal/dev/bench

go 1.24.0

require (
	github.com/vi/vi v0.0.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/sys v0.40.0

replace github.com/vi/vi => ../../..
