/* A program for Ipopt's C interface, which must pass and print the same with Ipopt's library and with Saddle's.
 *
 *     minimise (x0 - 3)² + (x1 - 4)² + (x2 + 1)² + (x3 - 5)² + x2 x3 - log(1 + x2)
 *     subject to x0² + x1² <= 1,  x0 - x1 + x4 = 0,  x2 >= 0,  x3 <= 2.
 *
 * So x = (0.6, 0.8, 0, 2, 0.2), f = 26, lambda = (4, 0), z_L[2] = 3 and z_U[3] = 6. */
#include <IpStdCInterface.h>
#include <pthread.h>
#include <string.h>

#include "../../libsaddle/testdata/check.h"

enum { N = 5, M = 2 };

typedef struct {
	IpoptProblem problem;
	int base, iterates, stop_at, has_x, has_lambda, refusals, refuse_from, refuse_to, hessians, no_hessian;
	double sign, x[N], lambda[M], last_f, first_inf_du; /* x and lambda are as of the last flag, and the functions use only them */
	pthread_t thread;
} model;

static const double *current(model *m, const double *x, Bool new_x) {
	CHECK(pthread_equal(m->thread, pthread_self()) && (new_x == 0 || new_x == 1));
	if (new_x) memcpy(m->x, x, sizeof m->x), m->has_x = 1;
	CHECK(m->has_x && !memcmp(m->x, x, sizeof m->x));
	return m->x;
}

static Bool objective(Index n, Number *at, Bool new_x, Number *f, UserDataPtr data) {
	model *m = data;
	const double *x = current(m, at, new_x);
	CHECK(n == N);
	if (m->iterates >= m->refuse_from && m->refusals < m->refuse_to) {
		m->refusals++;
		*f = -1e9; /* which must not be used */
		return FALSE;
	}
	*f = m->sign * (pow(x[0] - 3, 2) + pow(x[1] - 4, 2) + pow(x[2] + 1, 2) + pow(x[3] - 5, 2) + x[2] * x[3] - log(1 + x[2]));
	return TRUE;
}

static Bool gradient(Index n, Number *at, Bool new_x, Number *out, UserDataPtr data) {
	model *m = data;
	const double *x = current(m, at, new_x);
	double g[] = {2 * (x[0] - 3), 2 * (x[1] - 4), 2 * (x[2] + 1) + x[3] - 1 / (1 + x[2]), 2 * (x[3] - 5) + x[2], 0};
	for (int j = 0; j < n; j++) out[j] = m->sign * g[j];
	return TRUE;
}

static Bool constraints(Index n, Number *at, Bool new_x, Index rows, Number *g, UserDataPtr data) {
	const double *x = current(data, at, new_x);
	CHECK(n == N && rows == M);
	g[0] = x[0] * x[0] + x[1] * x[1], g[1] = x[0] - x[1] + x[4];
	return TRUE;
}

static Bool pattern(const model *m, int count, Index *rows, Index *cols, const int places[][2]) {
	for (int k = 0; k < count; k++) rows[k] = places[k][0] + m->base, cols[k] = places[k][1] + m->base;
	return TRUE;
}

/* The entries are out of order, and one comes in two halves. */
static Bool jacobian(Index n, Number *at, Bool new_x, Index height, Index count, Index *rows, Index *cols, Number *values, UserDataPtr data) {
	CHECK(n == N && height == M && count == 6);
	if (!values) return pattern(data, count, rows, cols, (const int[][2]){{1, 4}, {0, 0}, {0, 1}, {1, 0}, {1, 1}, {0, 0}});
	const double *x = current(data, at, new_x);
	memcpy(values, (double[]){1, x[0], 2 * x[1], 1, -1, x[0]}, count * sizeof *values);
	return !rows && !cols;
}

/* Half of the off-diagonal entry is in each triangle. */
static Bool hessian(Index n, Number *at, Bool new_x, Number sigma, Index height, Number *lambda, Bool new_lambda,
                    Index count, Index *rows, Index *cols, Number *values, UserDataPtr data) {
	model *m = data;
	CHECK(n == N && height == M && count == 7);
	if (m->no_hessian) return FALSE;
	if (!values) return pattern(m, count, rows, cols, (const int[][2]){{0, 0}, {1, 1}, {2, 2}, {3, 3}, {3, 2}, {2, 3}, {0, 0}});
	const double *x = current(m, at, new_x), s = m->sign * sigma;
	if (new_lambda) memcpy(m->lambda, lambda, sizeof m->lambda), m->has_lambda = 1;
	CHECK(m->has_lambda && !memcmp(m->lambda, lambda, sizeof m->lambda));
	memcpy(values, (double[]){2 * s, 2 * (s + lambda[0]), s * (2 + pow(1 + x[2], -2)), 2 * s, s / 2, s / 2, 2 * lambda[0]}, count * sizeof *values);
	m->hessians++;
	return TRUE;
}

static Bool watch(Index mode, Index iteration, Number f, Number inf_pr, Number inf_du, Number mu, Number step, Number regularization,
                  Number alpha_du, Number alpha_pr, Index trials, UserDataPtr data) {
	model *m = data;
	CHECK(pthread_equal(m->thread, pthread_self()) && (mode == RestorationPhaseMode || mode == RegularMode));
	CHECK(inf_pr >= 0 && inf_du >= 0 && mu >= 0 && step >= 0 && regularization >= 0 && alpha_du <= 1 && alpha_pr <= 1 && trials >= 0);
	m->iterates = iteration + 1;
	m->last_f = f;
	if (iteration == 0) m->first_inf_du = inf_du;
	return iteration != m->stop_at;
}

static IpoptProblem create_within(model *m, int base, double x0_lower, double x0_upper) {
	double x_L[] = {x0_lower, -2e19, 0, -INFINITY, -1e19}, x_U[] = {x0_upper, 1e20, 1e19, 2, 1e19}, g_L[] = {-1e19, 0}, g_U[] = {1, 0};
	*m = (model){.base = base, .stop_at = -1, .sign = 1, .thread = pthread_self()};
	IpoptProblem p = m->problem = CreateIpoptProblem(N, x_L, x_U, M, g_L, g_U, 6, 7, base, objective, constraints, gradient, jacobian, hessian);
	CHECK(p && AddIpoptIntOption(p, "print_level", 0) == TRUE && AddIpoptStrOption(p, "sb", "yes") && AddIpoptNumOption(p, "tol", 1e-9));
	CHECK(SetIntermediateCallback(p, watch));
	return p;
}

static IpoptProblem create(model *m) { return create_within(m, 0, -1e19, 1e19); }

typedef struct { double x[N], g[M], f, lambda[M], z_L[N], z_U[N]; } point;

static int solve_from(model *m, point *s) {
	m->has_x = m->has_lambda = m->iterates = 0;
	return IpoptSolve(m->problem, s->x, s->g, &s->f, s->lambda, s->z_L, s->z_U, m);
}

/* The multipliers hold garbage, which a cold start must not read. */
static int solve(model *m, point *s) {
	*s = (point){.x = {0.1, 0.1, 1, 1, 1}, .lambda = {NAN, NAN}, .z_L = {NAN}, .z_U = {NAN}};
	return solve_from(m, s);
}

static void print(const double *v, int count) {
	for (int k = 0; k < count; k++) printf(" %.4f", round(v[k] * 1e4) / 1e4 + 0.0);
	printf(" |");
}

static void solved(const char *label, const model *m, const point *s, int code) {
	printf("= %s: %d |", label, code);
	print(&s->f, 1), print(s->x, N), print(s->g, M), print(s->lambda, M), print(s->z_L, N), print(s->z_U, N);
	printf("\n");
	CHECK(code == Solve_Succeeded);
	NEAR(&s->f, 26 * m->sign);
	NEAR(s->x, 0.6, 0.8, 0, 2, 0.2);
	NEAR(s->g, 1, 0);
	NEAR(s->lambda, 4 * m->sign, 0);
	NEAR(s->z_L, 0, 0, 3 * m->sign, 0, 0);
	NEAR(s->z_U, 0, 0, 0, 6 * m->sign, 0);
}

static void ends(const char *label, model *m, int want) {
	point s;
	int code = solve(m, &s);
	printf("= %s: %d\n", label, code);
	CHECK(code == want);
	FreeIpoptProblem(m->problem);
}

static void solves(const char *label, model *m) {
	point s;
	solved(label, m, &s, solve(m, &s));
	FreeIpoptProblem(m->problem);
}

static void write_file(const char *path, const char *text) {
	FILE *file = fopen(path, "w");
	CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static int file_has(const char *path, const char *part) {
	static char text[1 << 16];
	FILE *file = fopen(path, "r");
	CHECK(file);
	text[fread(text, 1, sizeof text - 1, file)] = 0;
	fclose(file);
	return strstr(text, part) != NULL;
}

static void repeats(void) {
	model m;
	point s;
	IpoptProblem p = create(&m);
	solved("cold", &m, &s, solve(&m, &s));
	NEAR(&m.last_f, 26);
	int cold = m.iterates;
	solved("again", &m, &s, solve(&m, &s));
	CHECK(m.iterates == cold && m.hessians > 0 && m.first_inf_du > 0.1);

	AddIpoptStrOption(p, "warm_start_init_point", "yes");
	AddIpoptNumOption(p, "warm_start_bound_push", 1e-9), AddIpoptNumOption(p, "warm_start_slack_bound_push", 1e-9);
	AddIpoptNumOption(p, "warm_start_mult_bound_push", 1e-9), AddIpoptNumOption(p, "mu_init", 1e-10);
	solved("warm", &m, &s, solve_from(&m, &s));
	CHECK(m.iterates < cold && m.first_inf_du < 1e-6);

	double x[] = {0.1, 0.1, 1, 1, 1};
	AddIpoptStrOption(p, "warm_start_init_point", "no"), AddIpoptNumOption(p, "mu_init", 0.1), SetIntermediateCallback(p, NULL);
	m.iterates = 0;
	CHECK(IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, &m) == Solve_Succeeded && m.iterates == 0);
	NEAR(x, 0.6, 0.8, 0, 2, 0.2);
	CHECK(IpoptSolve(p, NULL, NULL, NULL, NULL, NULL, NULL, &m) == Invalid_Problem_Definition);
	FreeIpoptProblem(p);
}

static void scales(void) {
	model m;
	double variables[] = {2, 4, 0.5, 8, 1}, rows[] = {16, 0.25};
	CHECK(SetIpoptProblemScaling(create(&m), -1, variables, rows));
	solves("factors that are not asked for", &m);
	CHECK(SetIpoptProblemScaling(create(&m), 0.125, variables, rows) && AddIpoptStrOption(m.problem, "nlp_scaling_method", "user-scaling"));
	solves("scaled", &m);
	CHECK(SetIpoptProblemScaling(create(&m), -2, NULL, NULL) && AddIpoptStrOption(m.problem, "nlp_scaling_method", "user-scaling"));
	m.sign = -1;
	solves("maximum by a factor", &m);
	CHECK(AddIpoptNumOption(create(&m), "obj_scaling_factor", -1));
	m.sign = -1;
	solves("maximum by an option", &m);
}

static void files(void) {
	model m;
	CHECK(OpenIpoptOutputFile(create(&m), "opened.log", 5) && !OpenIpoptOutputFile(m.problem, "no/such/folder", 5));
	solves("opened file", &m);
	CHECK(file_has("opened.log", "inf_pr") && file_has("opened.log", "EXIT: Optimal Solution Found."));
	CHECK(AddIpoptStrOption(create(&m), "output_file", "named.log") && AddIpoptIntOption(m.problem, "file_print_level", 3));
	solves("named file", &m);
	CHECK(!file_has("named.log", "inf_pr") && file_has("named.log", "Number of Iterations"));

	write_file("ipopt.opt", "# It overrides the program.\nmax_iter 2\n");
	CHECK(AddIpoptIntOption(create(&m), "max_iter", 100));
	ends("ipopt.opt", &m, Maximum_Iterations_Exceeded);
	CHECK(m.iterates == 3);
	write_file("ipopt.opt", "no_such_option 2\n");
	create(&m);
	ends("bad ipopt.opt", &m, Invalid_Option);
	CHECK(remove("ipopt.opt") == 0);
}

static void failures(void) {
	model m;
	double v[N] = {0};
	CHECK(!CreateIpoptProblem(0, v, v, 0, NULL, NULL, 0, 0, 0, objective, NULL, gradient, NULL, hessian));
	CHECK(!CreateIpoptProblem(N, v, v, M, v, v, 6, 7, 0, objective, NULL, gradient, jacobian, hessian));
	CHECK(AddIpoptStrOption(create(&m), "no_such_option", "yes") == FALSE && !AddIpoptNumOption(m.problem, "tol", -1));
	m.stop_at = 2;
	ends("stopped", &m, User_Requested_Stop);
	CHECK(m.iterates == 3);
	create(&m);
	m.refuse_from = 2, m.refuse_to = 2;
	solves("two refusals", &m);
	CHECK(m.refusals == 2);
	create(&m);
	m.refuse_to = 1 << 30;
	ends("undefined", &m, Invalid_Number_Detected);
	create_within(&m, 0, 2, 3);
	ends("infeasible", &m, Infeasible_Problem_Detected);
	create_within(&m, 2, -1, 1);
	ends("index style 2", &m, Invalid_Problem_Definition);
	create(&m);
	m.no_hessian = 1;
	ends("no Hessian", &m, Invalid_Option);
	CHECK(AddIpoptNumOption(create(&m), "max_cpu_time", 1e-9));
	ends("no time", &m, Maximum_CpuTime_Exceeded);
}

int main(void) {
	model m;
	repeats();
	scales();
	files();
	failures();
	create_within(&m, 1, -1, 1);
	solves("indices from 1", &m);
	CHECK(AddIpoptStrOption(create(&m), "hessian_approximation", "limited-memory"));
	m.no_hessian = 1;
	solves("limited memory", &m);
	CHECK(AddIpoptNumOption(create_within(&m, 0, -1e19, 2.5), "nlp_upper_bound_inf", 2.25) && AddIpoptNumOption(m.problem, "nlp_lower_bound_inf", -5));
	solves("infinite bounds", &m);
	CHECK(AddIpoptNumOption(create(&m), "nlp_upper_bound_inf", 2)); /* so x3 is free */
	point s;
	CHECK(solve(&m, &s) == Solve_Succeeded);
	NEAR(s.x + 3, 5);
	FreeIpoptProblem(m.problem);
	return 0;
}
