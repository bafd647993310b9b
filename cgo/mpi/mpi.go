//go:build mpi

package mpi

/*
#cgo !mpich,!openmpi pkg-config: mpi
#cgo mpich pkg-config: mpich
#cgo openmpi pkg-config: ompi-c

// Go's build cache does not see pkg-config's names, and without these flags would reuse a build for the other library.
#cgo mpich CFLAGS: -DSADDLE_MPICH
#cgo openmpi CFLAGS: -DSADDLE_OPENMPI

#include "saddle_mpi.h"

static int start(void) {
	int provided;
	return MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}
static MPI_Fint world(void) { return MPI_Comm_c2f(MPI_COMM_WORLD); }
static int wrap(saddle_mpi *m, MPI_Fint handle, int *rank, int *size) {
	MPI_Comm comm = MPI_Comm_f2c(handle);
	int error = MPI_Comm_rank(comm, rank);
	if (error == MPI_SUCCESS) error = MPI_Comm_size(comm, size);
	return error == MPI_SUCCESS ? saddle_mpi_init(m, comm) : error;
}
static int exchange(saddle_mpi *m, double *send, int sent, int to, double *receive, int received, int from) {
	return MPI_Sendrecv(send, sent, MPI_DOUBLE, to < 0 ? MPI_PROC_NULL : to, 0,
		receive, received, MPI_DOUBLE, from < 0 ? MPI_PROC_NULL : from, 0, m->comm, MPI_STATUS_IGNORE);
}

// A barrier on a communicator of its own, which no collective of the program's can match.
typedef struct {
	MPI_Comm comm;
	MPI_Request request;
} finish;
static int prepare_finish(finish *f) { return MPI_Comm_dup(MPI_COMM_WORLD, &f->comm); }
static void begin_finish(finish *f) { MPI_Ibarrier(f->comm, &f->request); }
static int all_have_finished(finish *f) {
	int done = 0;
	MPI_Test(&f->request, &done, MPI_STATUS_IGNORE);
	return done;
}
static void abort_world(void) { MPI_Abort(MPI_COMM_WORLD, 1); }

static void check(saddle_mpi *m, int error) {
	if (error != MPI_SUCCESS) MPI_Abort(m->comm, error);
}
*/
import "C"

import (
	"fmt"
	"os"
	"runtime"
	"time"
	"unsafe"
)

// Comm is a communicator. Use it from the goroutine that may call MPI; a solver calls it on its caller's.
// A failure to communicate aborts the job, as the ranks could no longer agree on anything.
type Comm struct {
	c          *C.saddle_mpi
	rank, size C.int
}

// patience is how long a rank that has failed waits for the others to end too.
const patience = 10 * time.Second

// Run starts MPI, calls main with the world's communicator, and ends MPI. It can be called only once.
//
// If main returns an error, the other ranks may be waiting for this one. So unless they all return
// within ten seconds, Run prints the error on standard error and aborts the job.
func Run(main func(world *Comm) error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if code := C.start(); code != C.MPI_SUCCESS {
		return fmt.Errorf("mpi: MPI_Init_thread returned %d", code)
	}
	var end C.finish
	if code := C.prepare_finish(&end); code != C.MPI_SUCCESS {
		return fmt.Errorf("mpi: MPI_Comm_dup returned %d", code)
	}
	world, err := FromHandle(int(C.world()))
	if err != nil {
		return err
	}
	err = main(world)
	world.awaitOthers(&end, err)
	world.Free()
	C.MPI_Finalize()
	return err
}

// awaitOthers returns when main has returned on every rank.
func (c *Comm) awaitOthers(end *C.finish, failure error) {
	C.begin_finish(end)
	for began := time.Now(); ; time.Sleep(time.Millisecond) {
		if finished := C.all_have_finished(end); finished != 0 {
			return
		}
		if failure != nil && time.Since(began) > patience {
			fmt.Fprintf(os.Stderr, "mpi: rank %d has failed, and the others have not ended: %v\n", c.rank, failure)
			C.abort_world()
		}
	}
}

// FromHandle wraps a communicator of a host that has started MPI itself. The handle is from MPI_Comm_c2f.
func FromHandle(handle int) (*Comm, error) {
	comm := &Comm{c: (*C.saddle_mpi)(C.malloc(C.sizeof_saddle_mpi))}
	if code := C.wrap(comm.c, C.MPI_Fint(handle), &comm.rank, &comm.size); code != C.MPI_SUCCESS {
		C.free(unsafe.Pointer(comm.c))
		return nil, fmt.Errorf("mpi: the communicator was refused with error %d", code)
	}
	return comm, nil
}

// Free releases what FromHandle made, and not the communicator.
func (c *Comm) Free() {
	C.saddle_mpi_free(c.c)
	C.free(unsafe.Pointer(c.c))
}

// Rank returns this process's number, from 0.
func (c *Comm) Rank() int { return int(c.rank) }

// Size returns the number of processes.
func (c *Comm) Size() int { return int(c.size) }

// Reduce implements sparse.Reducer by one MPI_Allreduce.
func (c *Comm) Reduce(sums, maxima []float64) {
	C.check(c.c, C.saddle_mpi_reduce(c.c, doubles(sums), C.int(len(sums)), doubles(maxima), C.int(len(maxima))))
}

// Exchange sends to one rank while it receives from another, as a halo needs. A negative rank is nobody.
func (c *Comm) Exchange(send []float64, to int, receive []float64, from int) {
	C.check(c.c, C.exchange(c.c, doubles(send), C.int(len(send)), C.int(to), doubles(receive), C.int(len(receive)), C.int(from)))
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }
