/* Links, decomposition, checkpoints, and mistakes that only the last rank makes. It runs under MPI on up to 3 ranks.
 * Block i minimises (x - i)²/2 + (s - i)²/2. The link holds the sum of the x to 9, so its price is 1 and x = i - 1. If s is shared it is 2.5. */
#include <saddle.h>
#include <saddle_mpi.h>
#include <string.h>

#include "check.h"

enum { BLOCKS = 6, TASKS = SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC | SADDLE_HESS };

static saddle_mpi mpi;
static int rank, ranks, last, from, to, lines;
static saddle_solver *whole, *block[BLOCKS];
static int stop_at, requests, stopped; /* the last rank answers SADDLE_STOP to that request */
static enum { NONE, NO_OBJECTIVE, MEDDLES } mistake;

static int evaluate(const saddle_request *r, void *data) {
	const double *x = r->x;
	double *out = r->out;
	int i = saddle_get_block(whole);
	(void)data;
	CHECK(r->task & TASKS ? from <= i && i < to : i < 0);
	switch (r->task) {
	case SADDLE_FUNC:
		if (mistake == MEDDLES) CHECK(saddle_set_bounds(block[i], NULL, NULL) < 0 && saddle_start(block[i], x) < 0);
		if (mistake != NO_OBJECTIVE || i != BLOCKS - 1) out[0] = (pow(x[0] - i, 2) + pow(x[1] - i, 2)) / 2;
		break;
	case SADDLE_GRAD: out[0] = x[0] - i, out[1] = x[1] - i; break;
	case SADDLE_CONS: out[0] = x[0]; break;
	case SADDLE_JAC: out[0] = 1, out[1] = 0; break;
	case SADDLE_HESS: out[0] = out[2] = r->sigma, out[1] = 0; break;
	case SADDLE_REDUCE: CHECK(saddle_mpi_reduce(&mpi, out, r->out_count, r->v, r->v_count) == MPI_SUCCESS); break;
	}
	requests++;
	stopped |= last && requests == stop_at;
	return last && requests == stop_at ? SADDLE_STOP : SADDLE_DONE;
}

static void count_line(const char *line, int length, void *data) { (void)line, (void)length, ++*(int *)data; }

static saddle_solver *create_block(int offers) {
	saddle_solver *s = saddle_create(2, 1, offers);
	CHECK(saddle_set_start(s, (double[]){0, 0}, NULL, NULL) == 0);
	return s;
}

/* Adds this rank's blocks below end. */
static void create(int shared, int end) {
	saddle_free(whole);
	whole = saddle_create(shared, 1, SADDLE_REDUCE | SADDLE_PROGRESS);
	CHECK(saddle_set_limits(whole, NULL, (double[]){9}) == 0);
	for (int i = from; i < to; i++) {
		saddle_free(block[i]);
		block[i] = create_block(TASKS);
		if (i < end) CHECK(saddle_add_block(whole, i, block[i], shared ? (int[]){0, 1} : NULL, (int[]){1}, 1) == 0);
	}
	mistake = NONE, requests = 0;
}

static int solve(void) { return saddle_solve(whole, NULL, evaluate, NULL); }

static void says(saddle_solver *s, int code, const char *message) {
	if (code >= 0 || !strstr(saddle_message(s), message)) fprintf(stderr, "rank %d: %d, no \"%s\" in: %s\n", rank, code, message, saddle_message(s)), exit(1);
}

/* The solve fails on every rank, and the last one says why. */
static void fails(const char *message) { says(whole, solve(), last ? message : "another process"); }

static void check_solution(double shared) {
	double f, x[2], c, y;
	if (solve() != SADDLE_OPTIMAL) fprintf(stderr, "rank %d: %s\n", rank, saddle_message(whole)), exit(1);
	CHECK(saddle_get_result(whole, &f, x, &c, &y, NULL) == 0);
	NEAR(((double[]){f, c, y}), isnan(shared) ? 3 : 11.75 + 3 * pow(shared - 2.5, 2), 9, 1);
	if (!isnan(shared)) NEAR(x, shared);
	for (int i = from; i < to; i++) {
		CHECK(saddle_get_result(block[i], NULL, x, &c, &y, NULL) == 0);
		NEAR(((double[]){x[0], x[1], c, y}), i - 1, isnan(shared) ? i : shared, i - 1, 1);
	}
}

static void test_solves(void) {
	create(1, BLOCKS);
	mistake = MEDDLES;
	CHECK(saddle_set_log(whole, count_line, &lines) == 0 && saddle_set_option(whole, "derivative_test", "second-order") == 0);
	check_solution(2.5);
	CHECK(lines > 10);
	says(whole, saddle_forward(whole, NULL, NULL, NULL, NULL, NULL, NULL, NULL, evaluate, NULL), "no sensitivities");
	says(block[from], saddle_forward(block[from], NULL, NULL, NULL, NULL, NULL, NULL, NULL, evaluate, NULL), "no sensitivities");
	CHECK(saddle_set_bounds(whole, NULL, (double[]){2}) == 0 && saddle_set_option(whole, "method", "interior") == 0);
	check_solution(2);
	create(1, BLOCKS);
	CHECK(saddle_set_option(whole, "hessian", "finite-difference") == 0 && saddle_set_option(whole, "scaling", "none") == 0);
	check_solution(2.5);
	create(1, BLOCKS);
	CHECK(saddle_set_option(whole, "hessian", "limited-memory") == 0);
	says(whole, solve(), "across processes");

	create(0, BLOCKS);
	CHECK(saddle_set_option(whole, "method", "decomposition") == 0);
	check_solution(NAN);
	NEAR((double[]){saddle_get_number(whole, "bound")}, 3);
	double estimate = saddle_get_number(whole, "objective_error");
	CHECK(estimate < 1e-5 && fabs(saddle_get_number(whole, "objective") - 3) <= 3 * estimate + 1e-12);
	CHECK(saddle_get_number(block[from], "objective_error") == estimate);
}

/* Wherever one rank stops, all end alike. */
static void test_stops(const char *method, int shared) {
	stopped = 1;
	for (stop_at = 1; stopped; stop_at += 1 + stop_at / 8) {
		create(shared, BLOCKS);
		stopped = 0;
		CHECK(saddle_set_option(whole, "method", method) == 0);
		int status = solve();
		double most[] = {status, -status, stopped};
		CHECK(saddle_mpi_reduce(&mpi, NULL, 0, most, 3) == MPI_SUCCESS);
		if (most[0] != -most[1]) fprintf(stderr, "%s, request %d, rank %d: %d, %s\n", method, stop_at, rank, status, saddle_message(whole)), exit(1);
		CHECK(status == SADDLE_STOPPED || status == SADDLE_ERROR || (status == SADDLE_OPTIMAL && stop_at > 20));
		stopped = most[2] > 0;
	}
	stop_at = 0;
}

static void test_additions(void) {
	const int i = BLOCKS - 1;
	create(1, i);
	if (last) {
		says(whole, saddle_add_block(whole, i + 1, block[i], NULL, NULL, 0), "the next must be 5");
		says(whole, saddle_add_block(whole, i, NULL, NULL, NULL, 0), "NULL");
		says(whole, saddle_add_block(whole, i, whole, NULL, NULL, 0), "cannot have blocks");
		says(whole, saddle_add_block(whole, i, block[from], NULL, NULL, 0), "a block already");
		says(whole, saddle_add_block(whole, i, block[i], NULL, NULL, 2), "base");
		says(whole, saddle_add_block(whole, i, block[i], (int[]){0, 0}, NULL, 0), "two of its variables");
		says(whole, saddle_add_block(whole, i, block[i], (int[]){-1, 1}, NULL, 0), "shared variable 1, but there are 1");
		says(whole, saddle_add_block(whole, i, block[i], NULL, (int[]){-2}, 0), "link -2");
	}
	fails("saddle_add_block has failed: block 5");
	if (last) CHECK(saddle_add_block(whole, i, block[i], (int[]){-1, 0}, (int[]){0}, 0) == 0);
	check_solution(2.5);
	saddle_free(block[from]); /* the whole keeps what it needs */
	block[from] = NULL;
	CHECK(solve() == SADDLE_OPTIMAL);
}

/* Fails with another solver as the last block. */
static void fails_with(saddle_solver *s, const int *links, const char *message) {
	create(1, BLOCKS - 1);
	if (last) CHECK(saddle_add_block(whole, BLOCKS - 1, s, NULL, links, 0) == 0);
	fails(message);
	saddle_free(s);
}

static void fails_by_option(const char *name, const char *value, const char *message) {
	create(1, BLOCKS);
	if (last) CHECK(saddle_set_option(whole, name, value) == 0);
	fails(message);
}

static void test_mistakes(void) {
	fails_with(saddle_create(2, 1, TASKS), (int[]){0}, "block 5: it has no start");
	fails_with(create_block(TASKS), NULL, "block 5: the constraints have no limits");
	fails_with(create_block(SADDLE_FUNC | SADDLE_CONS), (int[]){0}, "block 5: a block must give its first derivatives");
	fails_with(create_block(TASKS | SADDLE_REDUCE), (int[]){0}, "block 5: a block may offer only");
	fails_by_option("output_file", "no/such/folder", "output_file");
	fails_by_option("checkpoint", "unranked", "saddle_set_rank");

	create(1, BLOCKS);
	mistake = NO_OBJECTIVE;
	fails("block 5: ");
	create(1, BLOCKS);
	if (last) CHECK(saddle_set_scaling(whole, 2, NULL, NULL) == 0);
	fails("belong to the blocks");
	create(0, last ? 0 : BLOCKS);
	fails("saddle_add_block");
	create(2, BLOCKS);
	says(whole, solve(), "no block is tied to shared variable 1");
	create(1, BLOCKS);
	CHECK(saddle_set_option(whole, "method", "decomposition") == 0);
	says(whole, solve(), "shared variables");
	if (ranks > 1) {
		if (last) CHECK(saddle_set_option(whole, "method", "interior") == 0);
		says(whole, solve(), "differ in the option method");
	}
}

/* A matrix-free problem: the sum of (1 + j)² (x[j] - 1)² over all ranks. */
enum { EACH = 8 };

static int evaluate_spread(const saddle_request *r, void *data) {
	++*(int *)data;
	if (r->task == SADDLE_REDUCE) return saddle_mpi_reduce(&mpi, r->out, r->out_count, r->v, r->v_count);
	if (r->task == SADDLE_FUNC) r->out[0] = 0;
	for (int j = 0; j < EACH; j++) {
		double weight = pow(1 + rank * EACH + j, 2), gap = r->x[j] - 1;
		if (r->task == SADDLE_FUNC)
			r->out[0] += weight * gap * gap;
		else
			r->out[j] = 2 * weight * gap;
	}
	return SADDLE_DONE;
}

/* Returns the number of requests. */
static int solve_spread(const char *checkpoint, const char *max_iter, int status, double *x) {
	int count = 0;
	saddle_solver *s = saddle_create(EACH, 0, SADDLE_FUNC | SADDLE_GRAD | SADDLE_REDUCE);
	CHECK(saddle_set_rank(s, -1) < 0 && saddle_set_rank(s, rank) == 0 && saddle_set_option(s, "method", "lbfgsb") == 0);
	CHECK(saddle_set_option(s, "checkpoint", checkpoint) == 0 && saddle_set_option(s, "max_iter", max_iter) == 0);
	CHECK(saddle_solve(s, (double[EACH]){0}, evaluate_spread, &count) == status && saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0);
	saddle_free(s);
	return count;
}

static void test_matrix_free_checkpoint(void) {
	char path[32];
	double straight[EACH], resumed[EACH];
	snprintf(path, sizeof path, "spread-of-%d", ranks);
	int all = solve_spread("", "1000", SADDLE_OPTIMAL, straight);
	solve_spread(path, "15", SADDLE_ITERATION_LIMIT, resumed);
	int from_start = solve_spread(strcat(strcpy((char[40]){0}, path), "-new"), "1000", SADDLE_OPTIMAL, resumed);
	int rest = solve_spread(path, "1000", SADDLE_OPTIMAL, resumed);
	NEAR(resumed, 1, 1, 1);
	CHECK(all <= from_start && rest < from_start && memcmp(straight, resumed, sizeof resumed) == 0);
}

int main(void) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	saddle_mpi_init(&mpi, MPI_COMM_WORLD);
	last = rank == ranks - 1, from = rank * BLOCKS / ranks, to = (rank + 1) * BLOCKS / ranks;
	test_solves();
	test_additions();
	test_mistakes();
	test_matrix_free_checkpoint();
	test_stops("interior", 1);
	test_stops("decomposition", 0);
	saddle_mpi_free(&mpi);
	MPI_Finalize();
	return 0;
}
