STATICCHECK = honnef.co/go/tools/cmd/staticcheck@v0.8.2
FUZZTIME = 30s
PREFIX = /usr/local
PCPREFIX = $(PREFIX)
DIST = saddle-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)
VERSION = $(shell sed -n 's/^const version = "\(.*\)"/\1/p' cmd/saddle/main.go)

.PHONY: build test lint fuzz generate bench lib install dist

build:
	CGO_ENABLED=0 go build -trimpath ./cmd/saddle

lib:
	go build -trimpath -buildmode=c-shared -ldflags '-extldflags -Wl,-soname,libsaddle.so.0' -o build/libsaddle.so.0 ./cgo/libsaddle
	go build -trimpath -buildmode=c-archive -o build/libsaddle.a ./cgo/libsaddle
	ln -sf libsaddle.so.0 build/libsaddle.so

install: build lib
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/include' '$(DESTDIR)$(PREFIX)/lib/pkgconfig'
	install saddle '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 build/libsaddle.so.0 build/libsaddle.a '$(DESTDIR)$(PREFIX)/lib'
	ln -sf libsaddle.so.0 '$(DESTDIR)$(PREFIX)/lib/libsaddle.so'
	install -m 644 cgo/libsaddle/saddle.h cgo/libsaddle/fortran/saddle.f90 cgo/mpi/saddle_mpi.h '$(DESTDIR)$(PREFIX)/include'
	sed 's|@PREFIX@|$(PCPREFIX)|; s|@VERSION@|$(VERSION)|' cgo/libsaddle/saddle.pc.in >'$(DESTDIR)$(PREFIX)/lib/pkgconfig/saddle.pc'

# The archive works wherever it is unpacked.
dist:
	rm -rf build/$(DIST)
	$(MAKE) install DESTDIR= PREFIX=build/$(DIST) PCPREFIX='$$$${pcfiledir}/../..'
	cp -R README.md LICENSE docs build/$(DIST)
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/saddle | sort -u | while read -r module folder; do \
		mkdir -p build/$(DIST)/licenses/$$module && \
		find "$$folder" -maxdepth 2 -type f \( -iname 'LICEN[CS]E*' -o -ipath '*/licenses/*' \) -exec install -m 644 {} build/$(DIST)/licenses/$$module \; || exit; \
	done
	install -m 644 "$$(go env GOROOT)/LICENSE" build/$(DIST)/licenses/LICENSE-go
	tar -czf build/$(DIST).tar.gz.partial -C build $(DIST)
	mv build/$(DIST).tar.gz.partial build/$(DIST).tar.gz

test:
	go test ./...

lint:
	test -z "$$(gofmt -l . | tee /dev/stderr)"
	go vet ./...
	go run $(STATICCHECK) ./...
	go run ./internal/lint ./...
	cd internal/linalg/dense/gen && go vet . && go run $(STATICCHECK) .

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
	cd internal/linalg/dense/gen && go run . -out ../avx2_amd64.s -stubs ../avx2_amd64.go -pkg dense
	go test ./internal/front/options -run TestOptionsPageIsCurrent -update
	go test ./internal/release -run TestPromises -update
