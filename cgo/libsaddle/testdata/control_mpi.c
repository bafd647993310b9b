/* The problem of control.h in slices over MPI ranks. A fourth rank holds nothing. */
#define WITH_MPI
#include "control.h"

static slice own, *const s = &own;
static int rank, last; /* the last rank that holds points */

#define SPREAD (PRODUCTS | SADDLE_REDUCE)

/* The error of the last rank ends the solve on all. */
#define REFUSED(call, words) CHECK(ends(s, call, SADDLE_ERROR, rank == last ? words : "process"))

static void solves(double want) {
	double lumped[2 * POINTS];
	int list[2 * POINTS];
	for (int j = 0; j < 2 * POINTS; j++) lumped[j] = H, list[j] = j;
	create(s, SPREAD | STATE_SOLVES);
	CHECK(reaches(s, want) && (s->asked & STATE_SOLVES) == STATE_SOLVES);
	if (rank == 0) printf("%.10f by state solves, %.10f by matrices\n", saddle_get_number(s->solver, "objective"), want);
	CHECK(saddle_set_var_metric(s->solver, 2 * s->n, NULL, NULL, lumped, 0) == 0);
	CHECK(saddle_set_cons_metric(s->solver, s->n, NULL, NULL, lumped, 0) == 0);
	CHECK(reaches(s, want));
	CHECK(saddle_set_var_metric(s->solver, 2 * s->n, list, list, lumped, 0) == 0);
	CHECK(saddle_set_cons_metric(s->solver, s->n, list, list, lumped, 0) == 0);
	CHECK(reaches(s, want));
	create(s, SPREAD | STATE_SOLVES | METRICS);
	CHECK(reaches(s, want));
	create(s, SPREAD | SADDLE_KKT_PRECOND); /* which leaves out the coupling of the slices */
	CHECK(reaches(s, want) && s->preconditionings > 0);

	/* From products alone, the choice of a method is itself collective. That method is slow here, so it is cut short. */
	create(s, SPREAD);
	for (int again = 0; again < 2; again++) {
		s->odd_tasks = SADDLE_GRAD, s->odd_after = 3, s->odd_answer = SADDLE_STOP;
		CHECK(ends(s, run(s), SADDLE_STOPPED, ""));
	}
	CHECK(saddle_set_option(s->solver, "krylov", "yes") == 0 && saddle_set_option(s->solver, "method", "interior") == 0);
	CHECK(reaches(s, want));
}

/* One rank gives the odd answer, after it has done its part of the exchange. */
static int run_with(int offers, int task, int after, int reply) {
	create(s, SPREAD | offers);
	if (rank == last) s->odd_tasks = task, s->odd_after = after, s->odd_answer = reply;
	return run(s);
}

static void stops_and_failures(void) {
	for (int after = 0; after < 10; after += 3) {
		CHECK(ends(s, run_with(STATE_SOLVES, SADDLE_STATE_SOLVE, after, SADDLE_STOP), SADDLE_STOPPED, ""));
		CHECK(ends(s, run_with(STATE_SOLVES, SADDLE_JAC_PROD, 10 + after, SADDLE_STOP), SADDLE_STOPPED, ""));
		CHECK(ends(s, run_with(STATE_SOLVES | METRICS, METRICS, after, SADDLE_STOP), SADDLE_STOPPED, ""));
		CHECK(ends(s, run_with(SADDLE_KKT_PRECOND, SADDLE_KKT_PRECOND, after, SADDLE_STOP), SADDLE_STOPPED, ""));
		REFUSED(run_with(STATE_SOLVES, SADDLE_STATE_SOLVE, after, SADDLE_UNDEFINED), "StateSolve gave NaN");
		REFUSED(run_with(STATE_SOLVES, SADDLE_STATE_TRANS_SOLVE, after, SADDLE_UNDEFINED), "StateTransSolve gave NaN");
		REFUSED(run_with(SADDLE_KKT_PRECOND, SADDLE_KKT_PRECOND, after, SADDLE_UNDEFINED), "KKTPrecond gave NaN");
	}
}

static void mistakes(double want) {
	double start[2 * POINTS] = {rank == last ? NAN : 0}, ones[2 * POINTS];
	for (int j = 0; j < 2 * POINTS; j++) ones[j] = 1;
	create(s, SPREAD | STATE_SOLVES);
	if (rank == last) CHECK(saddle_set_states(s->solver, 1, (int[]){0}, NULL, 0) == 0);
	REFUSED(run(s), "not square");

	create(s, SPREAD | STATE_SOLVES | METRICS);
	REFUSED(saddle_solve(s->solver, start, answer, s), "the start is NaN");
	CHECK(reaches(s, want));
	if (rank == last) CHECK(saddle_set_bounds(s->solver, ones, ones) == 0);
	REFUSED(run(s), "which its bounds fix");
	if (last == 0) return;

	create(s, SPREAD | (rank == last ? 0 : STATE_SOLVES));
	CHECK(ends(s, run(s), SADDLE_ERROR, "the processes differ in which state solves"));
	create(s, SPREAD | STATE_SOLVES);
	if (rank == last) CHECK(saddle_set_var_metric(s->solver, 2 * s->n, NULL, NULL, ones, 0) == 0);
	CHECK(ends(s, run(s), SADDLE_ERROR, "the processes differ in the form of the metric of the variables"));
}

int main(int argc, char **argv) {
	int ranks, provided;
	MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	CHECK(saddle_mpi_init(&mpi, MPI_COMM_WORLD) == MPI_SUCCESS);
	last = ranks > 3 ? 2 : ranks - 1;
	s->left = rank > 0 ? rank - 1 : NOBODY, s->right = rank < last ? rank + 1 : NOBODY;
	s->first = POINTS * rank / (last + 1);
	s->n = rank <= last ? POINTS * (rank + 1) / (last + 1) - s->first : 0;

	double want = by_matrices();
	solves(want);
	stops_and_failures();
	mistakes(want);
	saddle_free(s->solver);
	saddle_mpi_free(&mpi);
	MPI_Finalize();
	return 0;
}
