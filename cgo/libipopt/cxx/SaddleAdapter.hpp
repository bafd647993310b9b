// Solves a TNLP by libsaddle_ipopt. It compiles with Saddle's headers and with Ipopt's own, either of which must come first.
#ifndef SADDLE_ADAPTER_HPP
#define SADDLE_ADAPTER_HPP

#include <cctype>
#include <exception>
#include <map>
#include <new>
#include <string>
#include <vector>

#include "SaddleProgress.hpp"

namespace Ipopt {
namespace saddle_detail {

using Settings = std::map<std::string, std::string>;

// One solve. No exception passes through Go: one from a callback ends the solve, and is thrown again after it.
class Adapter {
public:
	Adapter(const saddle_tnlp_functions &library, TNLP &tnlp, const Journalist &journalist, const Settings &settings)
	    : library_(library), tnlp_(tnlp), journalist_(journalist), settings_(settings), progress_(new Progress) {
		progress_->library = &library;
	}
	Adapter(const Adapter &) = delete;
	~Adapter() {
		library_.release(progress_->problem);
		progress_->problem = nullptr;
	}

	// As in Ipopt, an exception of Ipopt's own and a lack of memory become codes, and any other reaches the caller if that is wanted.
	ApplicationReturnStatus optimize(bool rethrows) {
		try {
			return solve();
		} catch (const IpoptException &exception) {
			exception.ReportException(journalist_, J_ERROR);
			return Unrecoverable_Exception;
		} catch (const std::bad_alloc &) {
			return fail(Insufficient_Memory, "there is not enough memory");
		} catch (...) {
			if (rethrows) throw;
			return fail(NonIpopt_Exception_Thrown, "a callback has thrown an exception");
		}
	}

	// Null unless the solve had a result.
	const Tally *tally() const { return has_result_ ? &tally_ : nullptr; }
	SmartPtr<IpoptData> data() const { return GetRawPtr(progress_); }

private:
	ApplicationReturnStatus solve() {
		const Number cpu = CpuTime(), system = SysTime(), wall = WallclockTime();
		ApplicationReturnStatus status = describe();
		if (status != Solve_Succeeded) return status;
		status = static_cast<ApplicationReturnStatus>(
		    library_.solve(progress_->problem, x_.data(), g_.data(), &tally_.objective, lambda_.data(), z_L_.data(), z_U_.data(), this));
		if (thrown_) std::rethrow_exception(thrown_);
		has_result_ = library_.get_summary(progress_->problem, &tally_.summary);
		tally_.cpu_seconds = CpuTime() - cpu;
		tally_.system_seconds = SysTime() - system;
		tally_.wall_seconds = WallclockTime() - wall;
		progress_->Set_iter_count(tally_.summary.iterations);
		if (!is("skip_finalize_solution_call", "yes"))
			tnlp_.finalize_solution(reasonFor(status), n_, x_.data(), z_L_.data(), z_U_.data(), m_, g_.data(), lambda_.data(), tally_.objective,
			                        GetRawPtr(progress_), nullptr);
		return status;
	}

	ApplicationReturnStatus describe() {
		TNLP::IndexStyleEnum style = TNLP::C_STYLE;
		Index hessian_count = 0;
		bool given = tnlp_.get_nlp_info(n_, m_, jacobian_count_, hessian_count, style);
		if (!given) return fail(Unrecoverable_Exception, "get_nlp_info returned false");
		if (is("hessian_approximation", "limited-memory")) hessian_count = 0; // programs need not set it then
		if (n_ < 1 || m_ < 0 || jacobian_count_ < 0 || hessian_count < 0) return fail(Invalid_Problem_Definition, "get_nlp_info gave an impossible size");
		base_ = style == TNLP::FORTRAN_STYLE;

		// One more element keeps each pointer from being null.
		std::vector<Number> x_l(n_), x_u(n_), g_l(m_ + 1), g_u(m_ + 1);
		x_ = z_L_ = z_U_ = x_l;
		g_ = lambda_ = g_l;
		given = tnlp_.get_bounds_info(n_, x_l.data(), x_u.data(), m_, g_l.data(), g_u.data());
		if (!given) return fail(Unrecoverable_Exception, "get_bounds_info returned false");
		const bool warm = is("warm_start_init_point", "yes");
		given = tnlp_.get_starting_point(n_, true, x_.data(), warm, z_L_.data(), z_U_.data(), m_, warm, lambda_.data());
		if (!given) return fail(Unrecoverable_Exception, "get_starting_point returned false");

		static const saddle_tnlp_callbacks callbacks = {objective, gradient, constraints, jacobian, hessian, intermediate, log};
		const int count = m_ == 0 ? 0 : Max(jacobian_count_, 1); // the C interface refuses an empty Jacobian
		progress_->problem = library_.create(n_, x_l.data(), x_u.data(), m_, g_l.data(), g_u.data(), count, hessian_count, base_, linearRows().data(), &callbacks);
		if (!progress_->problem) return Unrecoverable_Exception;
		return configure();
	}

	std::vector<int> linearRows() {
		std::vector<TNLP::LinearityType> types(m_ + 1, TNLP::NON_LINEAR);
		const bool known = m_ > 0 && tnlp_.get_constraints_linearity(m_, types.data());
		std::vector<int> flags;
		for (TNLP::LinearityType type : types) flags.push_back(known && type == TNLP::LINEAR);
		return flags;
	}

	ApplicationReturnStatus configure() {
		// The application has read the option file, and its journals are the log.
		Settings settings = settings_;
		settings["option_file_name"] = settings["output_file"] = "";
		settings["print_level"] = journalist_.ProduceOutput(J_ITERSUMMARY, J_MAIN) ? "5" : journalist_.ProduceOutput(J_SUMMARY, J_MAIN) ? "3" : "0";
		for (const auto &setting : settings) {
			bool valid = library_.set_option(progress_->problem, setting.first.c_str(), setting.second.c_str());
			if (!valid) return Invalid_Option;
		}
		if (!is("nlp_scaling_method", "user-scaling")) return Solve_Succeeded;
		Number of_objective = 1;
		bool has_x = false, has_g = false;
		std::vector<Number> of_x(n_), of_g(m_ + 1);
		bool given = tnlp_.get_scaling_parameters(of_objective, has_x, n_, of_x.data(), has_g, m_, of_g.data());
		if (!given) return fail(Invalid_Option, "nlp_scaling_method is user-scaling, but get_scaling_parameters returned false");
		library_.set_scaling(progress_->problem, of_objective, has_x ? of_x.data() : nullptr, has_g ? of_g.data() : nullptr);
		return Solve_Succeeded;
	}

	bool is(const char *name, const char *value) const {
		std::string text = settings_.count(name) ? settings_.at(name) : "";
		for (char &c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
		return text == value;
	}

	ApplicationReturnStatus fail(ApplicationReturnStatus status, const char *cause) const {
		journalist_.Printf(J_ERROR, J_MAIN, "saddle: %s\n", cause);
		journalist_.FlushBuffer();
		return status;
	}

	static SolverReturn reasonFor(ApplicationReturnStatus status) {
		switch (status) {
		case Solve_Succeeded: return SUCCESS;
		case Solved_To_Acceptable_Level: return STOP_AT_ACCEPTABLE_POINT;
		case Infeasible_Problem_Detected: return LOCAL_INFEASIBILITY;
		case Search_Direction_Becomes_Too_Small: return STOP_AT_TINY_STEP;
		case Diverging_Iterates: return DIVERGING_ITERATES;
		case User_Requested_Stop: return USER_REQUESTED_STOP;
		case Maximum_Iterations_Exceeded: return MAXITER_EXCEEDED;
		case Maximum_CpuTime_Exceeded: return CPUTIME_EXCEEDED;
#if IPOPT_VERSION_MINOR >= 14
		case Maximum_WallTime_Exceeded: return WALLTIME_EXCEEDED;
#endif
		case Error_In_Step_Computation: return ERROR_IN_STEP_COMPUTATION;
		case Invalid_Number_Detected: return INVALID_NUMBER_DETECTED;
		case Invalid_Option: return INVALID_OPTION;
		default: return INTERNAL_ERROR;
		}
	}

	// Calls the program's code, unless that has thrown already.
	template <class Call> static unsigned char guarded(void *data, Call call) noexcept {
		Adapter &self = *static_cast<Adapter *>(data);
		if (self.thrown_) return false;
		try {
			return call(self);
		} catch (...) {
			self.thrown_ = std::current_exception();
			self.library_.stop(self.progress_->problem);
			return false;
		}
	}

	static unsigned char objective(int n, double *x, int new_x, double *f, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.tally_.objectives++;
			return self.tnlp_.eval_f(n, x, new_x, *f);
		});
	}

	static unsigned char gradient(int n, double *x, int new_x, double *out, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.tally_.gradients++;
			return self.tnlp_.eval_grad_f(n, x, new_x, out);
		});
	}

	static unsigned char constraints(int n, double *x, int new_x, int m, double *g, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.tally_.constraints++;
			return self.tnlp_.eval_g(n, x, new_x, m, g);
		});
	}

	static unsigned char jacobian(int n, double *x, int new_x, int m, int, int *rows, int *cols, double *values, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.tally_.jacobians += values != nullptr;
			if (self.jacobian_count_ == 0 && values) values[0] = 0;
			if (self.jacobian_count_ == 0 && !values) rows[0] = cols[0] = self.base_;
			return self.tnlp_.eval_jac_g(n, x, new_x, m, self.jacobian_count_, rows, cols, values);
		});
	}

	static unsigned char hessian(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda,
	                             int count, int *rows, int *cols, double *values, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.tally_.hessians += values != nullptr;
			return self.tnlp_.eval_h(n, x, new_x, sigma, m, lambda, new_lambda, count, rows, cols, values);
		});
	}

	static unsigned char intermediate(int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
	                                  double regularization, double alpha_du, double alpha_pr, int trials, void *data) {
		return guarded(data, [=](Adapter &self) -> bool {
			self.progress_->Set_iter_count(iteration);
			return self.tnlp_.intermediate_callback(static_cast<AlgorithmMode>(mode), iteration, f, inf_pr, inf_du, mu, step_norm, regularization,
			                                        alpha_du, alpha_pr, trials, GetRawPtr(self.progress_), nullptr);
		});
	}

	static void log(int level, const char *text, size_t length, void *data) {
		guarded(data, [=](Adapter &self) -> bool {
			const size_t piece = 4096; // Ipopt's StreamJournal formats into a fixed buffer
			for (size_t at = 0; at < length; at += piece)
				self.journalist_.Printf(static_cast<EJournalLevel>(level), J_MAIN, "%.*s", static_cast<int>(std::min(piece, length - at)), text + at);
			self.journalist_.FlushBuffer();
			return true;
		});
	}

	const saddle_tnlp_functions &library_;
	TNLP &tnlp_;
	const Journalist &journalist_;
	const Settings settings_;
	SmartPtr<Progress> progress_;

	Index n_ = 0, m_ = 0, jacobian_count_ = 0, base_ = 0;
	std::vector<Number> x_, z_L_, z_U_, g_, lambda_;
	std::exception_ptr thrown_;
	Tally tally_ = {};
	bool has_result_ = false;
};

} // namespace saddle_detail
} // namespace Ipopt

#endif
