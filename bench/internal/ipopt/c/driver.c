#include "driver.h"

#include <IpStdCInterface.h>
#include <stddef.h>

static uintptr_t handle_of(UserDataPtr model) { return ((driver_model *)model)->handle; }

static Bool objective(Index n, Number *x, Bool moved, Number *f, UserDataPtr model) { return model_objective(handle_of(model), x, moved, f); }

static Bool gradient(Index n, Number *x, Bool moved, Number *g, UserDataPtr model) { return model_gradient(handle_of(model), x, moved, g); }

static Bool constraints(Index n, Number *x, Bool moved, Index m, Number *c, UserDataPtr model) { return model_constraints(handle_of(model), x, moved, c); }

static Bool jacobian(Index n, Number *x, Bool moved, Index m, Index count, Index *rows, Index *columns, Number *values, UserDataPtr model) {
	if (values) return model_jacobian(handle_of(model), x, moved, values);
	model_jacobian_pattern(handle_of(model), rows, columns);
	return TRUE;
}

static Bool hessian(Index n, Number *x, Bool moved, Number sigma, Index m, Number *y, Bool new_y, Index count, Index *rows, Index *columns, Number *values,
		    UserDataPtr model) {
	if (values)
		model_hessian(handle_of(model), x, sigma, y, values);
	else
		model_hessian_pattern(handle_of(model), rows, columns);
	return TRUE;
}

static void configure(IpoptProblem problem, driver_settings settings) {
	AddIpoptIntOption(problem, "print_level", 0);
	AddIpoptStrOption(problem, "sb", "yes");
	AddIpoptNumOption(problem, "tol", settings.tolerance);
	AddIpoptNumOption(problem, "constr_viol_tol", 1e-6); /* the judge's limit */
	AddIpoptNumOption(problem, "dual_inf_tol", settings.dual_tolerance);
	AddIpoptNumOption(problem, "compl_inf_tol", settings.dual_tolerance);
	/* By default it relaxes the bounds and then moves its answer back inside them, which can leave the constraints violated. */
	AddIpoptNumOption(problem, "bound_relax_factor", settings.bound_relaxation);
	AddIpoptStrOption(problem, "honor_original_bounds", "no");
	AddIpoptIntOption(problem, "mumps_pivot_order", settings.mumps_ordering);
	AddIpoptIntOption(problem, "max_iter", settings.max_iterations);
}

static void scale(IpoptProblem problem, driver_model model) {
	if (!model.objective_scale && !model.variable_scales && !model.cons_scales) return;
	AddIpoptStrOption(problem, "nlp_scaling_method", "user-scaling");
	SetIpoptProblemScaling(problem, model.objective_scale ? *model.objective_scale : 1, model.variable_scales, model.cons_scales);
}

/* code is the AMPL code of Ipopt's own command. */
static int code(enum ApplicationReturnStatus status) {
	switch (status) {
	case Solve_Succeeded: return 0;
	case Solved_To_Acceptable_Level: return 1;
	case Feasible_Point_Found: return 2;
	case Infeasible_Problem_Detected: return 200;
	case Diverging_Iterates: return 300;
	case Maximum_Iterations_Exceeded: return 400;
	default: return 500;
	}
}

int driver_solve(driver_model model, driver_settings settings, double *x, double *y) {
	if (!model.constraints) model.cons_lower = model.cons_upper = NULL; /* or Ipopt refuses the problem */
	IpoptProblem problem = CreateIpoptProblem(model.variables, model.lower, model.upper, model.constraints, model.cons_lower, model.cons_upper,
						  model.jacobian_entries, model.hessian_entries, 0, objective, constraints, gradient, jacobian, hessian);
	if (!problem) return code(Invalid_Problem_Definition);
	configure(problem, settings);
	scale(problem, model);
	enum ApplicationReturnStatus status = IpoptSolve(problem, x, NULL, NULL, y, NULL, NULL, &model);
	FreeIpoptProblem(problem);
	return code(status);
}
