/* The nearest point to (0, 1, 2, ...) whose elements lie in [0, 10], spread over MPI ranks, by reverse communication.
 *
 *     mpicc spread.c $(pkg-config --cflags --libs saddle) -lm && mpirun -n 2 ./a.out
 *
 * Without mpicc, use cc and add ompi-c (Open MPI) or mpich to the names that pkg-config is given. */
#include <math.h>
#include <saddle.h>
#include <saddle_mpi.h>
#include <stdio.h>

enum { EACH = 8 };

int main(int argc, char **argv) {
	int rank, provided, answer = SADDLE_DONE;
	saddle_mpi mpi;
	MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	saddle_mpi_init(&mpi, MPI_COMM_WORLD);

	int n = rank == 2 ? 0 : EACH; /* a rank may hold nothing */
	double x[EACH] = {0}, lower[EACH] = {0}, upper[EACH];
	for (int i = 0; i < n; i++) upper[i] = 10;
	saddle_solver *s = saddle_create(n, 0, SADDLE_FUNC | SADDLE_GRAD | SADDLE_REDUCE);
	saddle_set_bounds(s, lower, upper);
	saddle_request r;
	int status = saddle_start(s, x);
	while (status == SADDLE_UNFINISHED && (status = saddle_next(s, &r, answer)) == SADDLE_UNFINISHED) {
		if (r.task == SADDLE_REDUCE) {
			if (saddle_mpi_reduce(&mpi, r.out, r.out_count, r.v, r.v_count) != MPI_SUCCESS) MPI_Abort(MPI_COMM_WORLD, 1);
			continue;
		}
		if (r.task == SADDLE_FUNC) r.out[0] = 0; /* this rank's share of f */
		for (int i = 0; i < n; i++) {
			double gap = r.x[i] - (rank * EACH + i);
			if (r.task == SADDLE_FUNC)
				r.out[0] += hypot(1, gap);
			else
				r.out[i] = gap / hypot(1, gap);
		}
	}

	int wrong = status != SADDLE_OPTIMAL || saddle_get_result(s, NULL, x, NULL, NULL, NULL);
	for (int i = 0; i < n; i++) wrong |= fabs(x[i] - fmin(rank * EACH + i, 10)) > 1e-5;
	if (rank == 0 || wrong) printf("rank %d: %s\n", rank, saddle_message(s));
	saddle_free(s);
	saddle_mpi_free(&mpi);
	MPI_Finalize();
	return wrong;
}
