// A chain of rigid links hangs between two posts. The program is written for Ipopt, and builds with either solver.
#include <cmath>
#include <cstdio>

#include "IpIpoptApplication.hpp"
#include "IpSolveStatistics.hpp"

using namespace Ipopt;

// Variable k is the angle of link k. The chain has length 2, and its ends are level and 1 apart.
class Chain : public TNLP {
public:
	explicit Chain(Index links) : links_(links), length_(2.0 / links) {}
	Number sag = 0;

	bool get_nlp_info(Index &n, Index &m, Index &jacobian_count, Index &hessian_count, IndexStyleEnum &style) override {
		n = hessian_count = links_;
		m = 2;
		jacobian_count = 2 * links_;
		style = C_STYLE;
		return true;
	}

	bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index, Number *g_l, Number *g_u) override {
		for (Index k = 0; k < n; k++) x_l[k] = -1.57, x_u[k] = 1.57;
		g_l[0] = g_u[0] = 1;
		g_l[1] = g_u[1] = 0;
		return true;
	}

	bool get_starting_point(Index n, bool, Number *x, bool, Number *, Number *, Index, bool, Number *) override {
		for (Index k = 0; k < n; k++) x[k] = 2 * k < n ? -1 : 1;
		return true;
	}

	// The energy: a link lifts half of itself, and all the links after it.
	bool eval_f(Index n, const Number *x, bool, Number &f) override {
		f = 0;
		for (Index k = 0; k < n; k++) f += load(k) * std::sin(x[k]);
		return true;
	}

	bool eval_grad_f(Index n, const Number *x, bool, Number *gradient) override {
		for (Index k = 0; k < n; k++) gradient[k] = load(k) * std::cos(x[k]);
		return true;
	}

	bool eval_g(Index n, const Number *x, bool, Index, Number *g) override {
		g[0] = g[1] = 0;
		for (Index k = 0; k < n; k++) g[0] += length_ * std::cos(x[k]), g[1] += length_ * std::sin(x[k]);
		return true;
	}

	bool eval_jac_g(Index n, const Number *x, bool, Index, Index, Index *rows, Index *cols, Number *values) override {
		for (Index k = 0; k < n; k++) {
			if (x)
				values[k] = -length_ * std::sin(x[k]), values[n + k] = length_ * std::cos(x[k]);
			else
				rows[k] = 0, rows[n + k] = 1, cols[k] = cols[n + k] = k;
		}
		return true;
	}

	bool eval_h(Index n, const Number *x, bool, Number sigma, Index, const Number *lambda, bool, Index, Index *rows, Index *cols, Number *values) override {
		for (Index k = 0; k < n; k++) {
			if (x)
				values[k] = -(sigma * load(k) + lambda[1] * length_) * std::sin(x[k]) - lambda[0] * length_ * std::cos(x[k]);
			else
				rows[k] = cols[k] = k;
		}
		return true;
	}

	void finalize_solution(SolverReturn, Index n, const Number *x, const Number *, const Number *, Index, const Number *, const Number *, Number,
	                       const IpoptData *, IpoptCalculatedQuantities *) override {
		sag = 0;
		for (Index k = 0; k < n / 2; k++) sag -= length_ * std::sin(x[k]);
	}

private:
	Number load(Index k) const { return length_ * length_ * (links_ - k - 0.5); }

	Index links_;
	Number length_;
};

int main() {
	SmartPtr<IpoptApplication> app = IpoptApplicationFactory();
	app->Options()->SetIntegerValue("print_level", 3);
	if (app->Initialize() != Solve_Succeeded) return 1;
	SmartPtr<Chain> chain = new Chain(1000);
	if (app->OptimizeTNLP(GetRawPtr(chain)) != Solve_Succeeded) return 1;
	std::printf("sag %.4f after %d iterations\n", chain->sag, app->Statistics()->IterationCount()); // the catenary's is 0.7964
}
