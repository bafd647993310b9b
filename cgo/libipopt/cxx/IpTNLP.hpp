#ifndef SADDLE_IPOPT_TNLP_HPP
#define SADDLE_IPOPT_TNLP_HPP

#include <map>
#include <string>
#include <vector>

#include "IpAlgTypes.hpp"
#include "IpIpoptCalculatedQuantities.hpp"
#include "IpIpoptData.hpp"
#include "IpReturnCodes.hpp"
#include "SaddleProgress.hpp"

namespace Ipopt {

class IteratesVector;

// A problem: minimise f(x) subject to g_l <= g(x) <= g_u and x_l <= x <= x_u. The functions are those of IpStdCInterface.h.
class TNLP : public ReferencedObject {
public:
	enum LinearityType { LINEAR, NON_LINEAR };
	enum IndexStyleEnum { C_STYLE, FORTRAN_STYLE };
	using StringMetaDataMapType = std::map<std::string, std::vector<std::string>>;
	using IntegerMetaDataMapType = std::map<std::string, std::vector<Index>>;
	using NumericMetaDataMapType = std::map<std::string, std::vector<Number>>;
	DECLARE_STD_EXCEPTION(INVALID_TNLP);

	virtual bool get_nlp_info(Index &n, Index &m, Index &jacobian_count, Index &hessian_count, IndexStyleEnum &style) = 0;
	virtual bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index m, Number *g_l, Number *g_u) = 0;
	virtual bool get_starting_point(Index n, bool init_x, Number *x, bool init_z, Number *z_L, Number *z_U, Index m, bool init_lambda, Number *lambda) = 0;

	virtual bool eval_f(Index n, const Number *x, bool new_x, Number &f) = 0;
	virtual bool eval_grad_f(Index n, const Number *x, bool new_x, Number *gradient) = 0;
	virtual bool eval_g(Index n, const Number *x, bool new_x, Index m, Number *g) = 0;
	virtual bool eval_jac_g(Index n, const Number *x, bool new_x, Index m, Index count, Index *rows, Index *cols, Number *values) = 0;
	virtual bool eval_h(Index /*n*/, const Number * /*x*/, bool /*new_x*/, Number /*sigma*/, Index /*m*/, const Number * /*lambda*/, bool /*new_lambda*/,
	                    Index /*count*/, Index * /*rows*/, Index * /*cols*/, Number * /*values*/) {
		return false;
	}

	virtual void finalize_solution(SolverReturn status, Index n, const Number *x, const Number *z_L, const Number *z_U, Index m, const Number *g,
	                               const Number *lambda, Number f, const IpoptData *data, IpoptCalculatedQuantities *unused) = 0;

	// Is told of the start and of each iterate, and returns false to stop.
	virtual bool intermediate_callback(AlgorithmMode, Index /*iteration*/, Number /*f*/, Number /*inf_pr*/, Number /*inf_du*/, Number /*mu*/,
	                                   Number /*step_norm*/, Number /*regularization*/, Number /*alpha_du*/, Number /*alpha_pr*/, Index /*trials*/,
	                                   const IpoptData *, IpoptCalculatedQuantities *) {
		return true;
	}

	// Is asked under nlp_scaling_method=user-scaling.
	virtual bool get_scaling_parameters(Number & /*objective*/, bool & /*has_x*/, Index /*n*/, Number * /*x*/, bool & /*has_g*/, Index /*m*/, Number * /*g*/) {
		return false;
	}

	// Linear constraints can be presolved.
	virtual bool get_constraints_linearity(Index /*m*/, LinearityType *) { return false; }

	// Saddle calls none of the next six.
	virtual bool get_variables_linearity(Index, LinearityType *) { return false; }
	virtual Index get_number_of_nonlinear_variables() { return -1; }
	virtual bool get_list_of_nonlinear_variables(Index, Index *) { return false; }
	virtual bool get_warm_start_iterate(IteratesVector &) { return false; }
	virtual bool get_var_con_metadata(Index, StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &,
	                                  Index, StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &) {
		return false;
	}
	virtual void finalize_metadata(Index, const StringMetaDataMapType &, const IntegerMetaDataMapType &, const NumericMetaDataMapType &,
	                               Index, const StringMetaDataMapType &, const IntegerMetaDataMapType &, const NumericMetaDataMapType &) {}

	// These two work within intermediate_callback, and fill the arrays that are not null.
	bool get_curr_iterate(const IpoptData *data, IpoptCalculatedQuantities *, bool scaled, Index n, Number *x, Number *z_L, Number *z_U,
	                      Index m, Number *g, Number *lambda) const {
		return saddle_detail::Progress::iterate(data, scaled, n, x, z_L, z_U, m, g, lambda);
	}
	bool get_curr_violations(const IpoptData *data, IpoptCalculatedQuantities *, bool scaled, Index n, Number *below, Number *above,
	                         Number *lower_products, Number *upper_products, Number *gradient, Index m, Number *violations, Number *products) const {
		return saddle_detail::Progress::violations(data, scaled, n, below, above, lower_products, upper_products, gradient, m, violations, products);
	}
};

} // namespace Ipopt

#endif
