STATICCHECK = honnef.co/go/tools/cmd/staticcheck@v0.8.2
FUZZTIME = 30s

.PHONY: build test lint fuzz generate bench

build:
	CGO_ENABLED=0 go build ./cmd/saddle

test:
	go test ./...

lint:
	test -z "$$(gofmt -l . | tee /dev/stderr)"
	go vet ./...
	go run $(STATICCHECK) ./...
	cd internal/dense/gen && go vet . && go run $(STATICCHECK) .

fuzz:
	go test ./ampl -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZTIME)
	go test ./sparse -run '^$$' -fuzz FuzzReadMatrixMarket -fuzztime $(FUZZTIME)

# Needs the peers that docs/speed.md lists, and an idle machine. BENCH names some of the tables.
bench:
	CGO_ENABLED=0 go build -o build/default ./bench
	go build -tags openblas -o build/openblas ./bench
	go build -tags peers -o build/peers ./bench
	build/peers page docs/speed.md $(BENCH)

generate:
	cd internal/dense/gen && go run . -out ../avx2_amd64.s -stubs ../avx2_amd64.go -pkg dense
	go test ./cmd/saddle -run TestOptionsPageIsCurrent -update
