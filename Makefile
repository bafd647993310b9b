STATICCHECK = honnef.co/go/tools/cmd/staticcheck@v0.8.2
FUZZTIME = 30s
PACKAGES = ./...
PREFIX = /usr/local
PCPREFIX = $(PREFIX)
DIST = saddle-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)
VERSION = $(shell sed -n 's/^const version = "\(.*\)"/\1/p' cmd/saddle/main.go)
IPOPT_VERSION = $(shell sed -n 's/^.define IPOPT_VERSION "\(.*\)"/\1/p' cgo/libipopt/IpoptConfig.h)
FILL_PC = sed 's|@PREFIX@|$(PCPREFIX)|; s|@VERSION@|$(VERSION)|; s|@IPOPT_VERSION@|$(IPOPT_VERSION)|'

.PHONY: build test lint lint-packages fuzz generate bench lib install install-files install-ipopt-link shim install-shim dist

build:
	CGO_ENABLED=0 go build -trimpath ./cmd/saddle

# shared builds a folder as the library of a given name. It exports only what symbols.map lists.
shared = go build -trimpath -buildmode=c-shared -ldflags "-extldflags \"-Wl,-soname,$(2) '-Wl,--version-script=$(CURDIR)/$(1)/symbols.map'\"" -o build/$(2) ./$(1)

lib:
	$(call shared,cgo/libsaddle,libsaddle.so.0)
	go build -trimpath -buildmode=c-archive -o build/libsaddle.a ./cgo/libsaddle
	$(call shared,cgo/libipopt,libsaddle_ipopt.so.0)
	ln -sf libsaddle.so.0 build/libsaddle.so
	ln -sf libsaddle_ipopt.so.0 build/libsaddle_ipopt.so

install: install-files
	@echo "To let scripts find Saddle under the name ipopt, run: make install-ipopt-link PREFIX='$(PREFIX)'"

# The installed command has cgo, so that it can load AMPL's function libraries.
# What bears one of Ipopt's names goes in a folder of its own, and so never replaces or hides a real Ipopt.
install-files: lib
	CGO_ENABLED=1 go build -trimpath -o build/saddle ./cmd/saddle
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/include/saddle-ipopt' '$(DESTDIR)$(PREFIX)/lib/pkgconfig' '$(DESTDIR)$(PREFIX)/lib/saddle-ipopt' '$(DESTDIR)$(PREFIX)/lib/cmake/Saddle'
	install build/saddle '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 build/libsaddle.so.0 build/libsaddle.a build/libsaddle_ipopt.so.0 '$(DESTDIR)$(PREFIX)/lib'
	ln -sf libsaddle.so.0 '$(DESTDIR)$(PREFIX)/lib/libsaddle.so'
	ln -sf libsaddle_ipopt.so.0 '$(DESTDIR)$(PREFIX)/lib/libsaddle_ipopt.so'
	install -m 644 cgo/libsaddle/saddle.h cgo/libsaddle/cxx/saddle.hpp cgo/libsaddle/fortran/saddle.f90 cgo/mpi/saddle_mpi.h '$(DESTDIR)$(PREFIX)/include'
	install -m 644 cgo/libipopt/Ip* cgo/libipopt/SaddleTNLP.h cgo/libipopt/cxx/*.hpp '$(DESTDIR)$(PREFIX)/include/saddle-ipopt'
	$(FILL_PC) cgo/libsaddle/saddle.pc.in >'$(DESTDIR)$(PREFIX)/lib/pkgconfig/saddle.pc'
	$(FILL_PC) cgo/libipopt/saddle-ipopt.pc.in >'$(DESTDIR)$(PREFIX)/lib/pkgconfig/saddle-ipopt.pc'
	$(FILL_PC) cgo/libipopt/saddle-ipopt.pc.in >'$(DESTDIR)$(PREFIX)/lib/saddle-ipopt/ipopt.pc'
	install -m 644 cgo/cmake/SaddleConfig.cmake '$(DESTDIR)$(PREFIX)/lib/cmake/Saddle'
	$(FILL_PC) cgo/cmake/SaddleConfigVersion.cmake.in >'$(DESTDIR)$(PREFIX)/lib/cmake/Saddle/SaddleConfigVersion.cmake'

# The shim serves programs that are already built for Ipopt's C++ interface. It needs the Ipopt that they use, by pkg-config.
shim: lib
	CXX='$(CXX)' cgo/libipopt/shim/build build/libsaddle_shim.so

install-shim: shim install-files
	install -m 644 build/libsaddle_shim.so '$(DESTDIR)$(PREFIX)/lib'

install-ipopt-link:
	@command='$(DESTDIR)$(PREFIX)/bin/saddle'; \
	if [ ! -x "$$command" ]; then \
		echo "$$command is not there. Run make install with the same PREFIX first." >&2; exit 1; \
	fi; \
	for name in ipopt ipopt_sens; do \
		link='$(DESTDIR)$(PREFIX)/bin/'$$name; \
		if [ -L "$$link" ] && [ "$$link" -ef "$$command" ]; then \
			echo "$$link is already a link to saddle."; \
		elif [ -e "$$link" ] || [ -L "$$link" ]; then \
			echo "$$link exists and is not a link to saddle, so it is left as it is. Move it away, or use another PREFIX." >&2; \
			[ $$name = ipopt_sens ] || exit 1; \
		else \
			ln -s saddle "$$link" || exit 1; echo "$$link is now a link to saddle."; \
		fi; \
	done

# SOURCES lists the files that git tracks or, outside a clone, all but those in build.
SOURCES = if [ -e .git ]; then git ls-files -z; else find . -path ./build -prune -o -type f -printf '%P\0'; fi

# The archive works wherever it is unpacked. It holds the whole source, so that
# every link in the manual leads somewhere and every example can be run.
dist:
	rm -rf build/$(DIST)
	$(MAKE) install-files DESTDIR= PREFIX=build/$(DIST) PCPREFIX='$$$${pcfiledir}/../..'
	cp LICENSE build/$(DIST)
	cp cgo/archive.md.in build/$(DIST)/README.md
	go run ./examples/control -side 30 -nl >build/$(DIST)/plate.nl
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/saddle | sort -u | while read -r module folder; do \
		mkdir -p build/$(DIST)/licenses/$$module && \
		find "$$folder" -maxdepth 2 -type f \( -iname 'LICEN[CS]E*' -o -ipath '*/licenses/*' \) -exec install -m 644 {} build/$(DIST)/licenses/$$module \; || exit; \
	done
	install -m 644 "$$(go env GOROOT)/LICENSE" build/$(DIST)/licenses/LICENSE-go
	$(SOURCES) >build/sources
	tar -cf build/$(DIST).partial --null -T build/sources --transform 's,^,$(DIST)/source/,S'
	tar -rf build/$(DIST).partial -C build $(DIST)
	gzip -f build/$(DIST).partial
	mv build/$(DIST).partial.gz build/$(DIST).tar.gz

test:
	go test ./...

lint: lint-packages
	test -z "$$(gofmt -l . | tee -a /dev/stderr)"
	cd internal/linalg/dense/gen && go vet . && go run $(STATICCHECK) .

lint-packages:
	go vet $(PACKAGES)
	go run $(STATICCHECK) $(PACKAGES)
	go run ./internal/lint $(PACKAGES)

fuzz:
	go test ./ampl -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZTIME)
	go test ./sparse -run '^$$' -fuzz FuzzReadMatrixMarket -fuzztime $(FUZZTIME)

# Needs the peers that docs/speed.md lists, and an idle machine. BENCH names some of the tables.
bench:
	go build -tags peers -o build/peers ./bench
	build/peers page docs/speed.md $(BENCH)

generate:
	cd internal/linalg/dense/gen && go run . -out ../avx2_amd64.s -stubs ../avx2_amd64.go -pkg dense ..
	cd internal/linalg/dense/gen && go run . -out ../../box/avx2_amd64.s -stubs ../../box/avx2_amd64.go -pkg box ../../box
	go test ./internal/front/options -run TestOptionsPageIsCurrent -update
	go test ./internal/release -run TestPromises -update
