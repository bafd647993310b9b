/* A two-stage stochastic problem, with a block for each scenario. A capacity x is bought now. Once the demand d is known,
 * the shortfall y is bought at a higher cost:
 *
 *     minimise  x^2 / 2 + the mean over the scenarios of y^2  subject to  x + y >= d.
 *
 * With the demands 1 to 6 the answer is x = 18/7, where x equals the mean of 2y: 3x = (3 + 4 + 5 + 6) - 4x.
 * The solve is stopped by max_iter, and a new solver resumes it from the checkpoint, as a job that is run again would.
 *
 *     cc blocks.c $(pkg-config --cflags --libs saddle) -lm && ./a.out
 *     mpicc -DWITH_MPI blocks.c $(pkg-config --cflags --libs saddle) -lm && mpirun -n 3 ./a.out */
#include <math.h>
#include <saddle.h>
#include <stdio.h>

#ifdef WITH_MPI
#include <saddle_mpi.h>
static saddle_mpi mpi;
enum { OFFERS = SADDLE_PROGRESS | SADDLE_REDUCE };
#else
enum { OFFERS = SADDLE_PROGRESS };
#endif

enum { SCENARIOS = 6 };

typedef struct {
	saddle_solver *whole, *scenario[SCENARIOS];
	int from, to;        /* this process's scenarios */
	int first_iteration; /* that this solver has seen */
} problem;

static double demand(int scenario) { return 1 + scenario; }

/* Each block has the variables (x, y), and its share of the cost of x. */
static int evaluate(const saddle_request *r, void *data) {
	problem *p = data;
	const double *x = r->x, weight = 1.0 / SCENARIOS;
	double *out = r->out;
	switch (r->task) {
	case SADDLE_FUNC: out[0] = weight * (x[0] * x[0] / 2 + x[1] * x[1]); break;
	case SADDLE_GRAD: out[0] = weight * x[0], out[1] = weight * 2 * x[1]; break;
	case SADDLE_CONS: out[0] = x[0] + x[1] - demand(saddle_get_block(p->whole)); break;
	case SADDLE_JAC: out[0] = out[1] = 1; break;
	case SADDLE_HESS: out[0] = r->sigma * weight, out[1] = 0, out[2] = r->sigma * weight * 2; break;
	case SADDLE_PROGRESS:
		if (p->first_iteration < 0) p->first_iteration = (int)saddle_get_number(p->whole, "iterations");
		break;
#ifdef WITH_MPI
	case SADDLE_REDUCE:
		if (saddle_mpi_reduce(&mpi, out, r->out_count, r->v, r->v_count) != MPI_SUCCESS) MPI_Abort(MPI_COMM_WORLD, 1);
		break;
#endif
	}
	return SADDLE_DONE;
}

static problem create(int rank, int ranks) {
	problem p = {.from = rank * SCENARIOS / ranks, .to = (rank + 1) * SCENARIOS / ranks, .first_iteration = -1};
	p.whole = saddle_create(1, 0, OFFERS); /* one shared variable, and no links */
	for (int i = p.from; i < p.to; i++) {
		saddle_solver *s = p.scenario[i] = saddle_create(2, 1, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC | SADDLE_HESS);
		saddle_set_limits(s, (double[]){0}, NULL);
		saddle_set_affine(s, (int[]){1});
		saddle_set_start(s, (double[]){1, 1}, NULL, NULL);
		saddle_add_block(p.whole, i, s, (int[]){0, -1}, NULL, 0); /* x is shared variable 0, and y is the block's own */
	}
	saddle_set_rank(p.whole, rank);
	saddle_set_option(p.whole, "tol", "1e-9");
	saddle_set_option(p.whole, "checkpoint", "blocks.checkpoint");
	return p;
}

static void destroy(problem *p) {
	saddle_free(p->whole);
	for (int i = p->from; i < p->to; i++) saddle_free(p->scenario[i]);
}

static void remove_checkpoint(int rank) {
	char name[64];
	remove("blocks.checkpoint");
	for (char slot = 'a'; slot <= 'b'; slot++) { /* the files with SADDLE_REDUCE */
		snprintf(name, sizeof name, "blocks.checkpoint.%d.%c", rank, slot);
		remove(name);
	}
}

static int is_solved(const problem *p) {
	const double capacity = 18.0 / 7;
	double f = NAN, x[2] = {NAN, NAN}, cost = capacity * capacity / 2;
	for (int i = 0; i < SCENARIOS; i++) cost += pow(fmax(demand(i) - capacity, 0), 2) / SCENARIOS;
	saddle_get_result(p->whole, &f, x, NULL, NULL, NULL);
	if (p->from == 0) printf("capacity %.6f, objective %.6f\n", x[0], f);
	int right = fabs(x[0] - capacity) < 1e-6 && fabs(f - cost) < 1e-6;
	for (int i = p->from; i < p->to; i++) {
		saddle_get_result(p->scenario[i], NULL, x, NULL, NULL, NULL);
		right &= fabs(x[1] - fmax(demand(i) - capacity, 0)) < 1e-6;
	}
	return right;
}

int main(void) {
	int rank = 0, ranks = 1;
#ifdef WITH_MPI
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	saddle_mpi_init(&mpi, MPI_COMM_WORLD);
#endif
	problem p = create(rank, ranks);
	saddle_set_option(p.whole, "max_iter", "3");
	int right = saddle_solve(p.whole, NULL, evaluate, &p) == SADDLE_ITERATION_LIMIT;
	if (rank == 0 || !right) printf("rank %d: %s\n", rank, saddle_message(p.whole));
	destroy(&p);

	p = create(rank, ranks);
	right &= saddle_solve(p.whole, NULL, evaluate, &p) == SADDLE_OPTIMAL && p.first_iteration >= 3;
	if (rank == 0 || !right) printf("rank %d, from iteration %d: %s\n", rank, p.first_iteration, saddle_message(p.whole));
	right &= is_solved(&p);
	destroy(&p);
	remove_checkpoint(rank);
#ifdef WITH_MPI
	saddle_mpi_free(&mpi);
	MPI_Finalize();
#endif
	return !right;
}
