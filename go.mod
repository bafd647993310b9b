module github.com/saddleopt/saddle

go 1.26

require (
	github.com/james-bowman/sparse v0.0.0-20210729090128-1e6c7dd483e9
	gonum.org/v1/gonum v0.17.0
	gonum.org/v1/netlib v0.0.0-20230729102104-8b8060e7531f
	pgregory.net/rapid v1.3.0
)

require golang.org/x/tools v0.36.0 // indirect
