#ifndef SADDLE_IPOPT_SOLVE_STATISTICS_HPP
#define SADDLE_IPOPT_SOLVE_STATISTICS_HPP

#include "IpIpoptData.hpp"
#include "IpUtils.hpp"
#include "SaddleProgress.hpp"

namespace Ipopt {

// Describes a solve that had a result. The residuals are Saddle's, and the scaled figures equal the others.
class SolveStatistics : public ReferencedObject {
public:
	explicit SolveStatistics(const saddle_detail::Tally &tally) : tally_(tally) {}

	Index IterationCount() const { return tally_.summary.iterations; }
	Number FinalObjective() const { return tally_.objective; }
	Number FinalScaledObjective() const { return tally_.objective; }
	Number TotalCpuTime() const { return tally_.cpu_seconds; }
	Number TotalCPUTime() const { return tally_.cpu_seconds; }
	Number TotalSysTime() const { return tally_.system_seconds; }
	Number TotalWallclockTime() const { return tally_.wall_seconds; }

	void NumberOfEvaluations(Index &objectives, Index &constraints, Index &gradients, Index &jacobians, Index &hessians) const {
		objectives = tally_.objectives;
		constraints = tally_.constraints;
		gradients = tally_.gradients;
		jacobians = tally_.jacobians;
		hessians = tally_.hessians;
	}

	void Infeasibilities(Number &dual, Number &primal, Number &complementarity, Number &largest) const {
		dual = tally_.summary.stationarity;
		primal = tally_.summary.feasibility;
		complementarity = tally_.summary.complementarity;
		largest = Max(dual, primal, complementarity);
	}
	void Infeasibilities(Number &dual, Number &primal, Number &of_bounds, Number &complementarity, Number &largest) const {
		of_bounds = 0;
		Infeasibilities(dual, primal, complementarity, largest);
	}
	template <class... Numbers> void ScaledInfeasibilities(Numbers &...residuals) const { Infeasibilities(residuals...); }

private:
	saddle_detail::Tally tally_;
};

} // namespace Ipopt

#endif
