// Package mpi spreads a problem over MPI processes: a [Comm] is a Settings.Reducer.
//
// Install an MPI library that pkg-config knows as mpi (Debian: libmpich-dev mpich pkg-config)
// and build with -tags mpi; without the tag the package is empty.
package mpi
