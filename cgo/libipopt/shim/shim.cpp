// Takes the place of Ipopt's shared library in a program that is already built, and has Saddle solve its TNLPs.
// It defines a few of Ipopt's functions, and leaves the rest to the real library, against whose headers it is compiled.
// `make shim` builds it, without access control, since it sets members that only Ipopt's own code could.
#include <dlfcn.h>

#include <cstdlib>
#include <sstream>

#include "IpIpoptApplication.hpp"
#include "IpIpoptCalculatedQuantities.hpp"
#include "IpIpoptData.hpp"
#include "IpSolveStatistics.hpp"
#include "IpTNLPAdapter.hpp"

#if __has_include("IpIpoptAlg.hpp")
#include "IpIpoptAlg.hpp"
#else // older releases do not install it, and the application's destructor only has to let go of one
class Ipopt::IpoptAlgorithm : public Ipopt::ReferencedObject {};
#endif

#include "../cxx/SaddleAdapter.hpp"

#if IPOPT_VERSION_MAJOR != 3 || IPOPT_VERSION_MINOR < 11 || IPOPT_VERSION_MINOR > 14 || defined(IPOPT_SINGLE) || defined(IPOPT_INT64)
#error "the shim needs Ipopt 3.11 to 3.14, with doubles and 32-bit indices"
#endif

namespace Ipopt {
namespace {

// Saddle is loaded by the first solve. So a process may fork before that, and its other children start no Go runtime.
const saddle_tnlp_functions *loadSaddle(std::string &failure) {
	Dl_info own;
	dladdr(reinterpret_cast<void *>(loadSaddle), &own);
	std::string path = own.dli_fname;
	path = path.substr(0, path.rfind('/') + 1) + "libsaddle_ipopt.so.0";
	void *library = dlopen(path.c_str(), RTLD_NOW | RTLD_NODELETE);
	void *entry = library ? dlsym(library, "saddle_tnlp_library") : nullptr;
	if (entry) return reinterpret_cast<decltype(&saddle_tnlp_library)>(entry)();
	failure = dlerror();
	return nullptr;
}

// Ipopt refuses the names of Saddle's own options, so those come from $saddle_options, as key=value.
saddle_detail::Settings settingsOf(const OptionsList &options) {
	saddle_detail::Settings settings;
	for (const auto &option : options.options_) settings[option.first] = option.second.Value();
	const char *own = std::getenv("saddle_options");
	std::istringstream words(own ? own : "");
	for (std::string word; words >> word;) {
		size_t equals = std::min(word.find('='), word.size());
		settings[word.substr(0, equals)] = word.substr(std::min(equals + 1, word.size()));
	}
	return settings;
}

SolveStatistics *statisticsOf(const saddle_detail::Tally &tally) {
	SolveStatistics *s = new SolveStatistics;
	s->num_iters_ = tally.summary.iterations;
	s->total_cpu_time_ = tally.cpu_seconds;
	s->total_sys_time_ = tally.system_seconds;
	s->total_wallclock_time_ = tally.wall_seconds;
	s->num_obj_evals_ = tally.objectives;
	s->num_constr_evals_ = tally.constraints;
	s->num_obj_grad_evals_ = tally.gradients;
	s->num_constr_jac_evals_ = tally.jacobians;
	s->num_hess_evals_ = tally.hessians;
	s->obj_val_ = s->scaled_obj_val_ = tally.objective;
	s->dual_inf_ = s->scaled_dual_inf_ = tally.summary.stationarity;
	s->constr_viol_ = s->scaled_constr_viol_ = tally.summary.feasibility;
	s->compl_ = s->scaled_compl_ = tally.summary.complementarity;
	s->kkt_error_ = s->scaled_kkt_error_ = Max(s->dual_inf_, s->constr_viol_, s->compl_);
#if IPOPT_VERSION_MINOR >= 14
	s->bound_viol_ = s->scaled_bound_viol_ = 0;
#endif
	return s;
}

} // namespace

// Ipopt declares this constructor, and does not define it.
SolveStatistics::SolveStatistics() {}

// With the destructor comes the table of virtual functions. So the next two are found even if Ipopt binds its functions to its own.
IpoptApplication::~IpoptApplication() {}

ApplicationReturnStatus IpoptApplication::OptimizeTNLP(const SmartPtr<TNLP> &tnlp) {
	static std::string failure;
	static const saddle_tnlp_functions *const library = loadSaddle(failure);
	statistics_ = nullptr;
	if (!library) {
		jnlst_->Printf(J_INSUPPRESSIBLE, J_MAIN, "saddle: %s\n", failure.c_str());
		return Unrecoverable_Exception;
	}
	nlp_adapter_ = new TNLPAdapter(tnlp); // it keeps the problem alive, as programs expect
	saddle_detail::Adapter adapter(*library, *tnlp, *jnlst_, settingsOf(*options_));
	ip_data_ = adapter.data();
	ApplicationReturnStatus status = adapter.optimize(rethrow_nonipoptexception_);
	if (adapter.tally()) statistics_ = statisticsOf(*adapter.tally());
	return status;
}

ApplicationReturnStatus IpoptApplication::ReOptimizeTNLP(const SmartPtr<TNLP> &tnlp) { return OptimizeTNLP(tnlp); }

#if IPOPT_VERSION_MINOR >= 14
bool TNLP::get_curr_iterate(const IpoptData *data, IpoptCalculatedQuantities *, bool scaled, Index n, Number *x, Number *z_L, Number *z_U,
                            Index m, Number *g, Number *lambda) const {
	return saddle_detail::Progress::iterate(data, scaled, n, x, z_L, z_U, m, g, lambda);
}

bool TNLP::get_curr_violations(const IpoptData *data, IpoptCalculatedQuantities *, bool scaled, Index n, Number *below, Number *above,
                               Number *lower_products, Number *upper_products, Number *gradient, Index m, Number *violations, Number *products) const {
	return saddle_detail::Progress::violations(data, scaled, n, below, above, lower_products, upper_products, gradient, m, violations, products);
}
#endif

} // namespace Ipopt
