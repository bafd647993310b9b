/* Solves a problem inside a program that does what ordinary programs do. The argument names what.
 * It uses saddle.h, or with -DAS_IPOPT Ipopt's interface. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) \
	if (!(condition)) fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)

enum { N = 20000, TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };
static double x[N], lower[N], upper[N], limit[N], no_limit[N];
static int jacobian_rows[2 * N], jacobian_cols[2 * N], diagonal[N];

/* What every callback must find. */
static int traps, rounding = FE_TONEAREST;
static sigset_t mask;
static void (*on_call)(void);

static void check_state(void) {
	sigset_t now;
	pthread_sigmask(SIG_BLOCK, NULL, &now);
	CHECK(fegetexcept() == traps && fegetround() == rounding);
	CHECK(sigismember(&now, SIGALRM) == sigismember(&mask, SIGALRM) && sigismember(&now, SIGTERM) == sigismember(&mask, SIGTERM));
	if (on_call) on_call();
}

/* The least sum of (x[i] - 2)² with x[i]² + x[i + 1]² <= 2 around a ring is N, at ones. */
static double objective(const double *v) {
	double sum = 0;
	check_state();
	for (int i = 0; i < N; i++) sum += (v[i] - 2) * (v[i] - 2);
	return sum;
}
static void gradient(double *out, const double *v) {
	check_state();
	for (int i = 0; i < N; i++) out[i] = 2 * (v[i] - 2);
}
static void constraints(double *out, const double *v) {
	check_state();
	for (int i = 0; i < N; i++) out[i] = v[i] * v[i] + v[(i + 1) % N] * v[(i + 1) % N];
}
static void jacobian(double *out, const double *v) {
	check_state();
	for (int k = 0; k < 2 * N; k++) out[k] = 2 * v[jacobian_cols[k]];
}
static void hessian(double *out, double sigma, const double *y) {
	check_state();
	for (int i = 0; i < N; i++) out[i] = 2 * (sigma + y[i] + y[(i + N - 1) % N]);
}

static void describe(void) {
	for (int i = 0; i < N; i++) {
		x[i] = (i % 7) / 8.0, lower[i] = -5, upper[i] = i % 2 ? 5 : INFINITY, limit[i] = 2, no_limit[i] = -INFINITY, diagonal[i] = i;
		jacobian_rows[2 * i] = jacobian_rows[2 * i + 1] = jacobian_cols[2 * i] = i, jacobian_cols[2 * i + 1] = (i + 1) % N;
	}
	pthread_sigmask(SIG_BLOCK, NULL, &mask);
}

#ifdef AS_IPOPT
#include "IpStdCInterface.h"

static bool eval_f(int n, double *v, bool new_x, double *f, void *data) { return *f = objective(v), true; }
static bool eval_grad_f(int n, double *v, bool new_x, double *out, void *data) { return gradient(out, v), true; }
static bool eval_g(int n, double *v, bool new_x, int m, double *out, void *data) { return constraints(out, v), true; }
static bool eval_jac_g(int n, double *v, bool new_x, int m, int count, int *rows, int *cols, double *out, void *data) {
	if (v) jacobian(out, v);
	else memcpy(rows, jacobian_rows, sizeof jacobian_rows), memcpy(cols, jacobian_cols, sizeof jacobian_cols);
	return true;
}
static bool eval_h(int n, double *v, bool new_x, double sigma, int m, double *y, bool new_y, int count, int *rows, int *cols, double *out, void *data) {
	if (v) hessian(out, sigma, y);
	else memcpy(rows, diagonal, sizeof diagonal), memcpy(cols, diagonal, sizeof diagonal);
	return true;
}

/* Returns the objective, or 0 if the library refuses to begin. */
static double solve(void) {
	double f = 0;
	describe();
	IpoptProblem problem = CreateIpoptProblem(N, lower, upper, N, no_limit, limit, 2 * N, N, 0, eval_f, eval_g, eval_grad_f, eval_jac_g, eval_h);
	if (!problem) return 0;
	CHECK(AddIpoptIntOption(problem, "print_level", 0));
	CHECK(IpoptSolve(problem, x, NULL, &f, NULL, NULL, NULL, NULL) == Solve_Succeeded);
	FreeIpoptProblem(problem);
	return f;
}
#else
#include "saddle.h"

static int answer(const saddle_request *r, void *data) {
	switch (r->task) {
	case SADDLE_FUNC: r->out[0] = objective(r->x); break;
	case SADDLE_GRAD: gradient(r->out, r->x); break;
	case SADDLE_CONS: constraints(r->out, r->x); break;
	case SADDLE_JAC: jacobian(r->out, r->x); break;
	case SADDLE_HESS: hessian(r->out, r->sigma, r->y); break;
	}
	return SADDLE_DONE;
}

static void logger(const char *line, int length, void *data) { check_state(); }

static double solve(void) {
	double f = 0;
	describe();
	saddle_solver *solver = saddle_create(N, N, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC | SADDLE_HESS);
	if (!solver) return puts(saddle_message(solver)), 0;
	saddle_set_log(solver, logger, NULL);
	saddle_set_bounds(solver, lower, upper);
	saddle_set_limits(solver, NULL, limit);
	saddle_set_jacobian_pattern(solver, 2 * N, jacobian_rows, jacobian_cols, 0);
	saddle_set_hessian_pattern(solver, N, diagonal, diagonal, 0);
	CHECK(saddle_solve(solver, x, answer, NULL) == SADDLE_OPTIMAL);
	saddle_get_result(solver, &f, NULL, NULL, NULL, NULL);
	saddle_free(solver);
	return f;
}
#endif

static void solve_and_check(void) {
	CHECK(fabs(solve() - N) < 1e-2);
	check_state();
}

/* Some programs turn the traps on before main, as this does when it is given the variable. */
__attribute__((constructor)) static void trap_early(void) {
	if (getenv("TRAP_EARLY")) feenableexcept(traps = TRAPS);
}

static void with_traps(void) {
	check_state();
	feenableexcept(traps = TRAPS);
	solve_and_check();
	fesetround(rounding = FE_UPWARD);
	solve_and_check();
	CHECK(!fetestexcept(TRAPS));
}

/* It needs more stack than a goroutine has to spare. */
static volatile sig_atomic_t ticks;
static void tick(int number) {
	volatile char deep[16384];
	for (size_t i = 0; i < sizeof deep; i++) deep[i] = 0;
	ticks++;
}

static void start_timers(void) {
	struct itimerval often = {{0, 500}, {0, 500}};
	signal(SIGALRM, tick);
	signal(SIGPROF, tick);
	setitimer(ITIMER_REAL, &often, NULL);
	setitimer(ITIMER_PROF, &often, NULL);
}

static void with_timers(void) {
	start_timers();
	for (int round = 0; round < 3; round++) solve_and_check();
	CHECK(ticks > 10);
}

static void terminate_once(void) {
	on_call = NULL;
	kill(getpid(), SIGTERM);
	usleep(50000); /* a thread that took the signal would end the process by now */
}

static void with_sigwait(void) {
	sigset_t term;
	int number;
	solve_and_check(); /* so that the runtime has all its threads */
	sigemptyset(&term);
	sigaddset(&term, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &term, NULL);
	on_call = terminate_once;
	solve_and_check();
	CHECK(sigwait(&term, &number) == 0 && number == SIGTERM);
}

static void with_fork(void) {
	int status;
	if (fork() == 0) {
		alarm(5);
		exit(solve() != 0);
	}
	CHECK(wait(&status) > 0 && status == 0);
	solve_and_check();
}

int main(int count, char **arguments) {
	sigset_t at_start;
	pthread_sigmask(SIG_BLOCK, NULL, &at_start);
	CHECK(count == 2 && !sigismember(&at_start, SIGINT));
	if (!strcmp(arguments[1], "traps")) with_traps();
	else if (!strcmp(arguments[1], "timers")) with_timers();
	else if (!strcmp(arguments[1], "sigwait")) with_sigwait();
	else if (!strcmp(arguments[1], "fork")) with_fork();
	else return 2;
}
