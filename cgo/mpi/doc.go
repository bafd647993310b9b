// Package mpi spreads a problem over MPI processes: a [Comm] is a Settings.Reducer.
//
// Install an MPI library and pkg-config, and build with -tags mpi; without the tag the package is empty.
// That takes the library that pkg-config knows as mpi, which on Debian is the system's default.
// To name the library, build with -tags mpi,openmpi (pkg-config's ompi-c) or -tags mpi,mpich,
// and start the program with that library's mpirun.
package mpi
