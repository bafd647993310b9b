// Package openblas moves the dense updates of package kkt to OpenBLAS.
//
// It has nothing to call. Install OpenBLAS (Debian: libopenblas-dev
// liblapacke-dev) and build with -tags openblas; without the tag it is empty.
//
// Saddle cuts each update into fixed pieces for its own threads, and so sets
// OpenBLAS to one thread when the program starts. That keeps results independent
// of the number of threads, and it holds for the whole process.
package openblas
