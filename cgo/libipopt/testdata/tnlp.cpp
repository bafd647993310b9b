// Tests the C++ interface, built with Saddle's headers or with Ipopt's and run under the shim.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>

#include "IpIpoptApplication.hpp"
#include "IpIpoptData.hpp"
#include "IpSolveStatistics.hpp"

using namespace Ipopt;

#define CHECK(condition) \
	if (!(condition)) std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition), std::exit(1)

static bool near(double a, double b) { return std::fabs(a - b) < 1e-6; }

// The point of the unit disc that is nearest to (3, 4) is (0.6, 0.8), with the multiplier 4.
struct Disc : TNLP {
	static int alive;
	int calls = 0, throws_at = -1, stops_at = -1, iterates = 0, finals = 0, last_iteration = -1;
	bool has_warm_start = false;
	SolverReturn reason = INTERNAL_ERROR;
	double x[2] = {0.1, 0.2}, y = 0, last_seen = 0;

	Disc() { alive++; }
	~Disc() override { alive--; }

	void count() {
		calls++;
		if (calls == throws_at) throw std::domain_error("no such state");
	}

	bool get_nlp_info(Index &n, Index &m, Index &jacobian, Index &hessian, IndexStyleEnum &style) override {
		n = jacobian = hessian = 2, m = 1, style = FORTRAN_STYLE;
		return true;
	}
	bool get_bounds_info(Index, Number *x_l, Number *x_u, Index, Number *g_l, Number *g_u) override {
		x_l[0] = x_l[1] = g_l[0] = -2e19, x_u[0] = x_u[1] = 2e19, g_u[0] = 1;
		return true;
	}
	bool get_starting_point(Index, bool, Number *start, bool init_z, Number *z_L, Number *z_U, Index, bool init_lambda, Number *lambda) override {
		start[0] = x[0], start[1] = x[1];
		has_warm_start = init_z && init_lambda;
		if (has_warm_start) z_L[0] = z_L[1] = z_U[0] = z_U[1] = 0, lambda[0] = y;
		return true;
	}
	bool eval_f(Index, const Number *v, bool, Number &f) override {
		count();
		f = (v[0] - 3) * (v[0] - 3) + (v[1] - 4) * (v[1] - 4);
		return true;
	}
	bool eval_grad_f(Index, const Number *v, bool, Number *gradient) override {
		count();
		gradient[0] = 2 * (v[0] - 3), gradient[1] = 2 * (v[1] - 4);
		return true;
	}
	bool eval_g(Index, const Number *v, bool, Index, Number *g) override {
		count();
		last_seen = v[0];
		g[0] = v[0] * v[0] + v[1] * v[1];
		return true;
	}
	bool eval_jac_g(Index, const Number *v, bool, Index, Index, Index *rows, Index *cols, Number *values) override {
		count();
		CHECK(!v == !values);
		for (int k = 0; k < 2; k++)
			if (v) values[k] = 2 * v[k];
			else rows[k] = 1, cols[k] = k + 1;
		return true;
	}
	bool eval_h(Index, const Number *v, bool, Number sigma, Index, const Number *lambda, bool, Index, Index *rows, Index *cols, Number *values) override {
		count();
		CHECK(!v == !values && !v == !lambda);
		for (int k = 0; k < 2; k++)
			if (v) values[k] = 2 * (sigma + lambda[0]);
			else rows[k] = cols[k] = k + 1;
		return true;
	}
	bool intermediate_callback(AlgorithmMode, Index iteration, Number f, Number, Number, Number, Number, Number, Number, Number, Index,
	                           const IpoptData *data, IpoptCalculatedQuantities *quantities) override {
		iterates++;
		CHECK(data->iter_count() == iteration);
#if IPOPT_VERSION_MINOR >= 14
		Number at[2], g, violation;
		CHECK(get_curr_iterate(data, quantities, false, 2, at, nullptr, nullptr, 1, &g, nullptr));
		CHECK(get_curr_violations(data, quantities, false, 2, nullptr, nullptr, nullptr, nullptr, nullptr, 1, &violation, nullptr));
		CHECK(near(f, g - 6 * at[0] - 8 * at[1] + 25) && near(violation, std::fmax(g - 1, 0)));
#endif
		return iteration != stops_at;
	}
	void finalize_solution(SolverReturn status, Index, const Number *v, const Number *, const Number *, Index, const Number *, const Number *lambda,
	                       Number, const IpoptData *data, IpoptCalculatedQuantities *) override {
		finals++;
		CHECK(status != SUCCESS || last_seen == v[0]);
		reason = status, x[0] = v[0], x[1] = v[1], y = lambda[0], last_iteration = data->iter_count();
	}
};
int Disc::alive = 0;

// An application that logs to a stream, as CasADi's does.
static SmartPtr<IpoptApplication> logging_to(std::ostream &log, const std::string &options = "") {
	SmartPtr<IpoptApplication> app = new IpoptApplication(false);
	SmartPtr<StreamJournal> journal = new StreamJournal("console", J_ITERSUMMARY);
	journal->SetOutputStream(&log);
	app->Jnlst()->AddJournal(GetRawPtr(journal));
	std::istringstream in(options + "\n");
	CHECK(app->Initialize(in) == Solve_Succeeded);
	return app;
}

static bool has(const std::ostringstream &log, const char *text) { return log.str().find(text) != std::string::npos; }

static void solves_and_reports() {
	std::ostringstream log;
	SmartPtr<IpoptApplication> app = logging_to(log);
	SmartPtr<Disc> disc = new Disc;
	CHECK(app->OptimizeTNLP(GetRawPtr(disc)) == Solve_Succeeded);
	CHECK(disc->reason == SUCCESS && near(disc->x[0], 0.6) && near(disc->x[1], 0.8) && near(disc->y, 4) && !disc->has_warm_start);
	CHECK(has(log, "This is Saddle") && has(log, "inf_pr") && has(log, "EXIT: Optimal Solution Found."));

	SmartPtr<SolveStatistics> statistics = app->Statistics();
	Index f, g, gradient, jacobian, hessian;
	statistics->NumberOfEvaluations(f, g, gradient, jacobian, hessian);
	const int cold = statistics->IterationCount(), patterns = 2;
	CHECK(f + g + gradient + jacobian + hessian + patterns == disc->calls && near(statistics->FinalObjective(), 16));
	CHECK(cold == disc->last_iteration && cold == disc->iterates - 1);

	CHECK(app->Options()->SetStringValue("warm_start_init_point", "yes"));
	CHECK(app->ReOptimizeTNLP(GetRawPtr(disc)) == Solve_Succeeded);
	CHECK(disc->has_warm_start && app->Statistics()->IterationCount() < cold / 2);
}

static void follows_options() {
	std::ostringstream log;
	SmartPtr<IpoptApplication> app = logging_to(log, "# a comment\nmax_iter\n 1 max_iter 50\nprint_level 0\noutput_file tnlp.log\nfile_print_level 5\nresto.tol 1d-3");
	SmartPtr<Disc> disc = new Disc;
	CHECK(app->OptimizeTNLP(GetRawPtr(disc)) == Maximum_Iterations_Exceeded && disc->reason == MAXITER_EXCEEDED && disc->last_iteration == 1);
	std::ostringstream file;
	file << std::ifstream("tnlp.log").rdbuf();
	CHECK(!has(log, "Saddle") && has(file, "Maximum Number of Iterations"));
	CHECK(!app->Options()->SetStringValue("no_such_option", "1") && !app->Options()->SetNumericValue("tol", -1));

	app = logging_to(log, "hessian_approximation limited-memory");
	disc->stops_at = 2;
	CHECK(app->OptimizeTNLP(GetRawPtr(disc)) == User_Requested_Stop && disc->reason == USER_REQUESTED_STOP);
}

// Whichever call throws, it is the last.
static void passes_exceptions_on() {
	std::ostringstream log;
	SmartPtr<IpoptApplication> app = logging_to(log);
	app->RethrowNonIpoptException(true);
	for (int call = 1; call < 20; call++) {
		SmartPtr<Disc> disc = new Disc;
		disc->throws_at = call;
		std::string caught;
		try {
			app->OptimizeTNLP(GetRawPtr(disc));
		} catch (const std::domain_error &error) {
			caught = error.what();
		}
		CHECK(caught == "no such state" && disc->calls == call && disc->finals == 0);
	}
	app->RethrowNonIpoptException(false);
	SmartPtr<Disc> disc = new Disc;
	disc->throws_at = 9;
	CHECK(app->OptimizeTNLP(GetRawPtr(disc)) == NonIpopt_Exception_Thrown);
	CHECK(app->OptimizeTNLP(new Disc) == Solve_Succeeded);
}

int main() {
	solves_and_reports();
	follows_options();
	passes_exceptions_on();
	CHECK(Disc::alive == 0);
}
