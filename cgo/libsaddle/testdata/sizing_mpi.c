/* The least volume of bars in slices over MPI ranks. Bar j is in group j mod GROUPS, and each group's mean of load/area is at most 1.
 * Rank 0 holds those constraints. By Lagrange's rule an area is the root of its load, times the group's mean of such roots. */
#include <saddle.h>
#include <saddle_mpi.h>

#include "check.h"

enum { BARS = 62, GROUPS = 2, EACH = BARS / GROUPS };

static saddle_mpi mpi;
static int rank, first, n, m;

static double load(int j) { return 2 + sin(9.0 * j / BARS); }

static int answer(const saddle_request *r, void *data) {
	(void)data;
	double all[GROUPS] = {0};
	switch (r->task) {
	case SADDLE_FUNC:
		r->out[0] = 0;
		for (int j = 0; j < n; j++) r->out[0] += r->x[j] / EACH;
		break;
	case SADDLE_GRAD:
		for (int j = 0; j < n; j++) r->out[j] = 1.0 / EACH;
		break;
	case SADDLE_CONS:
		for (int j = 0; j < n; j++) all[(first + j) % GROUPS] += load(first + j) / r->x[j] / EACH;
		MPI_Reduce(all, r->out, GROUPS, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
		break;
	case SADDLE_JAC_TRANS_PROD:
		for (int i = 0; i < m; i++) all[i] = r->v[i];
		MPI_Bcast(all, GROUPS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
		for (int j = 0; j < n; j++) r->out[j] = -all[(first + j) % GROUPS] * load(first + j) / (r->x[j] * r->x[j]) / EACH;
		break;
	case SADDLE_REDUCE:
		CHECK(saddle_mpi_reduce(&mpi, r->out, r->out_count, r->v, r->v_count) == MPI_SUCCESS);
		break;
	}
	return SADDLE_DONE;
}

/* A NULL option keeps its default. */
static void solves(const char *method, const char *hessian) {
	double x[BARS], lower[BARS], upper[BARS], limits[GROUPS], y[GROUPS], root[GROUPS] = {0}, f, volume = 0;
	for (int j = 0; j < BARS; j++) x[j] = 6, lower[j] = 0.1, upper[j] = 10, root[j % GROUPS] += sqrt(load(j)) / EACH;
	for (int i = 0; i < GROUPS; i++) limits[i] = 1, volume += root[i] * root[i];

	saddle_solver *s = saddle_create(n, m, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC_TRANS_PROD | SADDLE_REDUCE);
	CHECK(saddle_set_bounds(s, lower, upper) == 0 && saddle_set_limits(s, NULL, limits) == 0);
	if (method) CHECK(saddle_set_option(s, "method", method) == 0);
	if (hessian) CHECK(saddle_set_option(s, "hessian", hessian) == 0);
	int status = saddle_solve(s, x, answer, NULL);
	if (rank == 0 || status != SADDLE_OPTIMAL) printf("%s, %d iterations: %s\n", method ? method : "default", saddle_get_iterations(s), saddle_message(s));
	CHECK(status == SADDLE_OPTIMAL && saddle_get_result(s, &f, x, NULL, y, NULL) == 0);

	CHECK(fabs(f - volume) < 1e-5 * volume);
	for (int j = 0; j < n; j++) CHECK(fabs(x[j] - sqrt(load(first + j)) * root[(first + j) % GROUPS]) < 1e-3);
	for (int i = 0; i < m; i++) CHECK(fabs(y[i] - root[i] * root[i]) < 1e-3);
	saddle_free(s);
}

int main(int argc, char **argv) {
	int ranks, provided;
	MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	CHECK(saddle_mpi_init(&mpi, MPI_COMM_WORLD) == MPI_SUCCESS);
	first = BARS * rank / ranks;
	n = BARS * (rank + 1) / ranks - first;
	m = rank == 0 ? GROUPS : 0;

	solves("mma", NULL);
	solves("interior", "limited-memory");
	solves(NULL, NULL);
	saddle_mpi_free(&mpi);
	MPI_Finalize();
	return 0;
}
