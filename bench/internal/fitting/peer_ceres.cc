//go:build peers

// The fits of the benchmarks for Ceres, with Jacobians by hand. Automatic ones would be slower to run and to compile.
#include "peer_ceres.h"

#include <ceres/problem.h>
#include <ceres/sized_cost_function.h>
#include <ceres/solver.h>
#include <dlfcn.h>

#include <cmath>
#include <ctime>

namespace {

ceres_outcome run(ceres::Solver::Options options, ceres::Problem &problem) {
	if (auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))) set(1);
	if (auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_max_active_levels"))) set(0);
	FLAGS_minloglevel = google::GLOG_FATAL;
	options.num_threads = 1;
	options.logging_type = ceres::SILENT;
	ceres::Solver::Summary summary;
	std::clock_t began = std::clock();
	ceres::Solve(options, &problem, &summary);
	double seconds = double(std::clock() - began) / CLOCKS_PER_SEC;
	return {summary.IsSolutionUsable() ? seconds : -1, summary.final_cost, int(summary.iterations.size()) - 1};
}

ceres::Solver::Options with(const char *solver, double tolerance) {
	ceres::Solver::Options options;
	if (tolerance > 0) options.function_tolerance = tolerance;
	ceres::StringToLinearSolverType(solver, &options.linear_solver_type);
	return options;
}

// Dense calls the functions that Saddle does.
struct Dense : ceres::CostFunction {
	uintptr_t problem;
	Dense(uintptr_t problem, int residuals, int n) : problem(problem) {
		set_num_residuals(residuals);
		mutable_parameter_block_sizes()->push_back(n);
	}
	bool Evaluate(double const *const *x, double *r, double **jacobians) const override {
		evaluateFit(problem, const_cast<double *>(x[0]), parameter_block_sizes()[0], r, jacobians ? jacobians[0] : nullptr);
		for (int i = 0; i < num_residuals(); i++) {
			if (!std::isfinite(r[i])) return false;
		}
		return true;
	}
};

// Decay is a whole curve in one block, which Ceres takes faster than a block for each residual.
struct Decay : ceres::SizedCostFunction<ceres::DYNAMIC, 2, 2> {
	const double *times, *data;
	Decay(int samples, const double *times, const double *data) : times(times), data(data) { set_num_residuals(samples); }
	bool Evaluate(double const *const *x, double *r, double **jacobians) const override {
		for (int i = 0; i < num_residuals(); i++) {
			double t = times[i], decay = std::exp(-x[0][1] * t);
			r[i] = x[0][0] * decay + x[1][0] + x[1][1] * t - data[i];
			if (!jacobians) continue;
			jacobians[0][2 * i] = decay, jacobians[0][2 * i + 1] = -x[0][0] * t * decay;
			jacobians[1][2 * i] = 1, jacobians[1][2 * i + 1] = t;
		}
		return true;
	}
};

struct Distance : ceres::SizedCostFunction<1, 2, 2> {
	double measured;
	explicit Distance(double measured) : measured(measured) {}
	bool Evaluate(double const *const *x, double *r, double **jacobians) const override {
		double dx = x[0][0] - x[1][0], dy = x[0][1] - x[1][1], distance = std::sqrt(dx * dx + dy * dy);
		r[0] = distance - measured;
		if (!jacobians) return true;
		jacobians[0][0] = dx / distance, jacobians[0][1] = dy / distance;
		jacobians[1][0] = -jacobians[0][0], jacobians[1][1] = -jacobians[0][1];
		return true;
	}
};

struct Position : ceres::SizedCostFunction<2, 2> {
	double rough[2], weight;
	Position(const double *at, double weight) : rough{at[0], at[1]}, weight(weight) {}
	bool Evaluate(double const *const *x, double *r, double **jacobians) const override {
		r[0] = weight * (x[0][0] - rough[0]), r[1] = weight * (x[0][1] - rough[1]);
		if (!jacobians) return true;
		jacobians[0][0] = jacobians[0][3] = weight;
		jacobians[0][1] = jacobians[0][2] = 0;
		return true;
	}
};

} // namespace

ceres_outcome ceres_dense(uintptr_t functions, int residuals, int n, double *x, int tight) {
	ceres::Problem problem;
	problem.AddResidualBlock(new Dense(functions, residuals, n), nullptr, x);
	ceres::Solver::Options options = with("DENSE_QR", 0);
	if (tight) {
		options.max_num_iterations = 10000;
		options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = std::ldexp(1, -52);
	}
	return run(options, problem);
}

ceres_outcome ceres_decays(const char *solver, double tolerance, int curves, int samples, const double *times, const double *data, double *x) {
	ceres::Problem problem;
	for (int k = 0; k < curves; k++) {
		problem.AddResidualBlock(new Decay(samples, times, data + k * samples), nullptr, x + 2 * k, x + 2 * curves);
	}
	return run(with(solver, tolerance), problem);
}

ceres_outcome ceres_survey(const char *solver, double tolerance, int links, const int32_t *ends, const double *distances, int n, double weight, double *x) {
	ceres::Problem problem;
	for (int k = 0; k < links; k++) {
		problem.AddResidualBlock(new Distance(distances[k]), nullptr, x + 2 * ends[2 * k], x + 2 * ends[2 * k + 1]);
	}
	for (int j = 0; j < n; j += 2) problem.AddResidualBlock(new Position(x + j, weight), nullptr, x + j);
	return run(with(solver, tolerance), problem);
}
