module github.com/saddleopt/saddle

go 1.26

require (
	github.com/james-bowman/sparse v0.0.0-20210729090128-1e6c7dd483e9
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/exp v0.0.0-20230321023759-10a507213a29 // indirect
