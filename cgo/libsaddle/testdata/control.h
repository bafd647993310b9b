/* The control of -y'' + 5 y' + y^3 = u on (0, 1), with y = 0 at both ends and bounds on u, so that y is near a target.
 * The variables are y and then u at the points of one slice of the mesh. The term in y' makes the state Jacobian unsymmetric.
 * With WITH_MPI a slice may have neighbours, with which its products and solves exchange values. */
#include <saddle.h>
#include <string.h>

#include "check.h"

#ifdef WITH_MPI
#include <saddle_mpi.h>
static saddle_mpi mpi;
#endif

enum { POINTS = 41, NOBODY = -1 };
enum {
	FUNCTIONS = SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS,
	PRODUCTS = FUNCTIONS | SADDLE_JAC_PROD | SADDLE_JAC_TRANS_PROD | SADDLE_HESS_PROD,
	STATE_SOLVES = SADDLE_STATE_SOLVE | SADDLE_STATE_TRANS_SOLVE,
	METRIC_SOLVES = SADDLE_VAR_METRIC_SOLVE | SADDLE_CONS_METRIC_SOLVE,
	METRICS = METRIC_SOLVES | SADDLE_VAR_METRIC_PROD | SADDLE_CONS_METRIC_PROD
};

#define H (1.0 / (POINTS + 1))
#define ALPHA 1e-3
#define BOUND 12.0

/* A tridiagonal matrix whose off-diagonals are constant. */
typedef struct {
	double below, diagonal[POINTS], above;
} band;

typedef struct {
	int first, n, left, right; /* its points, and the ranks of its neighbours */
	saddle_solver *solver;
	int asked;                           /* the sum of the tasks so far */
	int odd_tasks, odd_after, odd_answer; /* these tasks get this answer, once, after so many requests for them */
	int keeps_on;                        /* and then so does every request */
	int factorisations, preconditionings;
	double lu[3 * POINTS][3 * POINTS];
	int pivot[3 * POINTS];
} slice;

static void send_to(int rank, double value) {
#ifdef WITH_MPI
	if (rank != NOBODY) MPI_Send(&value, 1, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD);
#endif
	(void)rank, (void)value;
}

/* Beyond the ends of the mesh every value is 0. */
static double receive_from(int rank) {
	double value = 0;
#ifdef WITH_MPI
	if (rank != NOBODY) MPI_Recv(&value, 1, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
#endif
	(void)rank;
	return value;
}

static void multiply(const slice *s, band a, const double *v, double *out) {
	if (s->n == 0) return;
	send_to(s->right, v[s->n - 1]);
	double before = receive_from(s->left);
	send_to(s->left, v[0]);
	double after = receive_from(s->right);
	for (int i = 0; i < s->n; i++)
		out[i] = a.below * (i > 0 ? v[i - 1] : before) + a.diagonal[i] * v[i] + a.above * (i + 1 < s->n ? v[i + 1] : after);
}

/* Elimination passes from the first slice to the last, and substitution comes back. */
static void solve(const slice *s, band a, const double *v, double *out) {
	if (s->n == 0) return;
	double ratios[POINTS], ratio = receive_from(s->left), value = receive_from(s->left);
	for (int i = 0; i < s->n; i++) {
		double pivot = a.diagonal[i] - a.below * ratio;
		ratios[i] = ratio = a.above / pivot;
		out[i] = value = (v[i] - a.below * value) / pivot;
	}
	send_to(s->right, ratio);
	send_to(s->right, value);
	value = receive_from(s->right);
	for (int i = s->n - 1; i >= 0; i--) out[i] = value = out[i] - ratios[i] * value;
	send_to(s->left, value);
}

/* The linear terms of the equation, which is multiplied by H as in a weak form, and weight H y^2 on the diagonal. */
static band operator(const slice *s, const double *y, double weight) {
	band a = {.below = -1 / H - 5, .above = -1 / H};
	for (int i = 0; i < s->n; i++) a.diagonal[i] = 2 / H + 5 + weight * H * y[i] * y[i];
	return a;
}

static band transposed(band a) {
	double below = a.below;
	a.below = a.above, a.above = below;
	return a;
}

static band mass(void) {
	band a = {.below = H / 6, .above = H / 6};
	for (int i = 0; i < POINTS; i++) a.diagonal[i] = 4 * H / 6;
	return a;
}

static double miss(const slice *s, const double *y, int i) { return y[i] - sin(6.283185307179586 * H * (s->first + i + 1)); }

/* The Hessian is diagonal. */
static double hessian(const slice *s, const saddle_request *r, int j) {
	return j < s->n ? H * (r->sigma + 6 * r->y[j] * r->x[j]) : H * r->sigma * ALPHA;
}

/* The entry of J for equation i and variable j of this slice. */
static double jacobian(const slice *s, const band *a, int i, int j) {
	if (j >= s->n) return j - s->n == i ? -H : 0;
	return j == i ? a->diagonal[i] : j == i - 1 ? a->below : j == i + 1 ? a->above : 0;
}

/* Forms this slice's part of K, and factorises it with partial pivoting. */
static void factorise(slice *s, const saddle_request *r) {
	double curvature[2 * POINTS], delta, dual[POINTS];
	int n = 2 * s->n, size = 3 * s->n;
	band a = operator(s, r->x, 3);
	CHECK(saddle_get_system(s->solver, curvature, &delta, dual) == 1);
	memset(s->lu, 0, sizeof s->lu);
	for (int j = 0; j < n; j++) s->lu[j][j] = hessian(s, r, j) + curvature[j] + delta;
	for (int i = 0; i < s->n; i++) {
		s->lu[n + i][n + i] = -dual[i];
		for (int j = 0; j < n; j++) s->lu[n + i][j] = s->lu[j][n + i] = jacobian(s, &a, i, j);
	}
	for (int k = 0; k < size; k++) {
		int p = k;
		for (int i = k; i < size; i++)
			if (fabs(s->lu[i][k]) > fabs(s->lu[p][k])) p = i;
		s->pivot[k] = p;
		for (int j = k; j < size; j++) {
			double held = s->lu[k][j];
			s->lu[k][j] = s->lu[p][j], s->lu[p][j] = held;
		}
		for (int i = k + 1; i < size; i++) {
			s->lu[i][k] /= s->lu[k][k];
			for (int j = k + 1; j < size; j++) s->lu[i][j] -= s->lu[i][k] * s->lu[k][j];
		}
	}
	s->factorisations++;
}

static void precondition(slice *s, const saddle_request *r) {
	int size = 3 * s->n;
	double *z = r->out;
	CHECK(r->out_count == size && r->v_count == size);
	if (saddle_get_system(s->solver, NULL, NULL, NULL)) factorise(s, r);
	for (int k = 0; k < size; k++) z[k] = r->v[k];
	for (int k = 0; k < size; k++) {
		double held = z[k];
		z[k] = z[s->pivot[k]], z[s->pivot[k]] = held;
		for (int i = k + 1; i < size; i++) z[i] -= s->lu[i][k] * z[k];
	}
	for (int k = size - 1; k >= 0; k--) {
		for (int j = k + 1; j < size; j++) z[k] -= s->lu[k][j] * z[j];
		z[k] /= s->lu[k][k];
	}
	s->preconditionings++;
}

static void compute(slice *s, const saddle_request *r) {
	int n = s->n;
	const double *x = r->x, *v = r->v;
	double *out = r->out;
	switch (r->task) {
	case SADDLE_FUNC:
		out[0] = 0;
		for (int i = 0; i < n; i++) out[0] += H / 2 * (pow(miss(s, x, i), 2) + ALPHA * x[n + i] * x[n + i]);
		break;
	case SADDLE_GRAD:
		for (int i = 0; i < n; i++) out[i] = H * miss(s, x, i), out[n + i] = H * ALPHA * x[n + i];
		break;
	case SADDLE_CONS:
		multiply(s, operator(s, x, 1), x, out);
		for (int i = 0; i < n; i++) out[i] -= H * x[n + i];
		break;
	case SADDLE_JAC: {
		band a = operator(s, x, 3);
		for (int k = 0; k < 2 * n * n; k++) out[k] = jacobian(s, &a, k / (2 * n), k % (2 * n));
		break;
	}
	case SADDLE_JAC_PROD:
		multiply(s, operator(s, x, 3), v, out);
		for (int i = 0; i < n; i++) out[i] -= H * v[n + i];
		break;
	case SADDLE_JAC_TRANS_PROD:
		multiply(s, transposed(operator(s, x, 3)), v, out);
		for (int i = 0; i < n; i++) out[n + i] = -H * v[i];
		break;
	case SADDLE_HESS:
		for (int j = 0; j < 2 * n; j++) out[j] = hessian(s, r, j);
		break;
	case SADDLE_HESS_PROD:
		for (int j = 0; j < 2 * n; j++) out[j] = hessian(s, r, j) * v[j];
		break;
	case SADDLE_STATE_SOLVE: solve(s, operator(s, x, 3), v, out); break;
	case SADDLE_STATE_TRANS_SOLVE: solve(s, transposed(operator(s, x, 3)), v, out); break;
	case SADDLE_KKT_PRECOND: precondition(s, r); break;
	case SADDLE_VAR_METRIC_PROD: multiply(s, mass(), v + n, out + n); /* fall through */
	case SADDLE_CONS_METRIC_PROD: multiply(s, mass(), v, out); break;
	case SADDLE_VAR_METRIC_SOLVE: solve(s, mass(), v + n, out + n); /* fall through */
	case SADDLE_CONS_METRIC_SOLVE: solve(s, mass(), v, out); break;
#ifdef WITH_MPI
	case SADDLE_REDUCE: CHECK(saddle_mpi_reduce(&mpi, out, r->out_count, r->v, r->v_count) == MPI_SUCCESS); break;
#endif
	default: CHECK(!"a task that was offered");
	}
}

static int answer(const saddle_request *r, void *data) {
	slice *s = data;
	compute(s, r);
	s->asked |= r->task;
	if (s->keeps_on && s->odd_after < 0) return s->odd_answer;
	return r->task & s->odd_tasks && s->odd_after-- == 0 ? s->odd_answer : SADDLE_DONE;
}

/* Gives the slice a new solver. It has the states if their solves are on offer. */
static saddle_solver *create(slice *s, int offers) {
	int n = s->n, list[2 * POINTS];
	double lower[2 * POINTS], upper[2 * POINTS], zeros[POINTS] = {0};
	saddle_free(s->solver);
	*s = (slice){.first = s->first, .n = n, .left = s->left, .right = s->right, .solver = saddle_create(2 * n, n, offers)};
	for (int j = 0; j < 2 * POINTS; j++) list[j] = j, upper[j] = j < n ? INFINITY : BOUND, lower[j] = -upper[j];
	CHECK(saddle_set_bounds(s->solver, lower, upper) == 0 && saddle_set_limits(s->solver, zeros, zeros) == 0);
	CHECK(saddle_set_option(s->solver, "tol", "1e-8") == 0);
	if (offers & SADDLE_HESS) CHECK(saddle_set_hessian_pattern(s->solver, 2 * n, list, list, 0) == 0);
	if (offers & STATE_SOLVES) CHECK(saddle_set_states(s->solver, n, list, NULL, 0) == 0);
	return s->solver;
}

static const double origin[2 * POINTS];

static int run(slice *s) { return saddle_solve(s->solver, origin, answer, s); }

/* The objective of the whole problem, from matrices and direct steps. */
static double by_matrices(void) {
	static slice whole = {.n = POINTS, .left = NOBODY, .right = NOBODY};
	double f, x[2 * POINTS];
	int active = 0;
	create(&whole, FUNCTIONS | SADDLE_JAC | SADDLE_HESS);
	CHECK(run(&whole) == SADDLE_OPTIMAL && saddle_get_result(whole.solver, &f, x, NULL, NULL, NULL) == 0);
	CHECK(saddle_get_number(whole.solver, "factorizations") > 0 && saddle_get_number(whole.solver, "krylov_iterations") == 0);
	for (int j = POINTS; j < 2 * POINTS; j++) active += fabs(x[j]) > BOUND - 1e-3;
	CHECK(active > 0 && active < POINTS);
	return f;
}

/* These two show the solver's message if it is not as expected. */
static int ends(slice *s, int got, int want, const char *words) {
	const char *message = saddle_message(s->solver);
	if (got == want && strstr(message, words)) return 1;
	fprintf(stderr, "%d: %s\n", got, message);
	return 0;
}

static int reaches(slice *s, double want) {
	if (!ends(s, run(s), SADDLE_OPTIMAL, "")) return 0;
	double f = saddle_get_number(s->solver, "objective");
	if (fabs(f - want) <= 1e-6 * want) return 1;
	fprintf(stderr, "the objective is %.12g, not %.12g\n", f, want);
	return 0;
}
