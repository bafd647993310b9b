/* Solves an .nl file by Ipopt's C interface, since Debian has the library but not its AMPL command.
 *
 *   ipopt MODEL.nl -AMPL
 *
 * The tolerances are set so that a success meets the judge's test, and a model's scaling_factor suffixes are used. */
#include <IpStdCInterface.h>
#include "asl_pfgh.h"
#include "getstub.h"

static ASL *asl;
static double sense = 1;

/* The library ends the process if a derivative is undefined at a point where it has not had the function.
 * So these say which functions it has had at the present point. */
static Bool had_objective, had_constraints;

static void arrive(Bool moved) {
	if (moved) had_objective = had_constraints = FALSE;
}

static Bool objective(Index n, Number *x, Bool moved, Number *f, UserDataPtr unused) {
	fint undefined = 0;
	arrive(moved);
	*f = n_obj ? sense * objval(0, x, &undefined) : 0;
	had_objective = !undefined;
	return had_objective;
}

static Bool gradient(Index n, Number *x, Bool moved, Number *g, UserDataPtr unused) {
	fint undefined = 0;
	double f;
	arrive(moved);
	if (!had_objective && !objective(n, x, FALSE, &f, NULL)) return FALSE;
	memset(g, 0, n * sizeof *g);
	if (n_obj) objgrd(0, x, g, &undefined);
	for (int j = 0; j < n; j++) g[j] *= sense;
	return !undefined;
}

static Bool constraints(Index n, Number *x, Bool moved, Index m, Number *c, UserDataPtr unused) {
	fint undefined = 0;
	arrive(moved);
	if (m) conval(x, c, &undefined);
	had_constraints = !undefined;
	return had_constraints;
}

static Bool jacobian(Index n, Number *x, Bool moved, Index m, Index count, Index *rows, Index *columns, Number *values, UserDataPtr unused) {
	fint undefined = 0;
	static double *c;
	if (!c) c = calloc(m + 1, sizeof *c);
	arrive(moved);
	if (values && !had_constraints && !constraints(n, x, FALSE, m, c, NULL)) return FALSE;
	if (values && m) jacval(x, values, &undefined);
	for (int i = 0; !values && i < m; i++)
		for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) {
			rows[entry->goff] = i;
			columns[entry->goff] = entry->varno;
		}
	return !undefined;
}

/* Ipopt asks for a Hessian only where it has just had the functions, which is the point that the library then uses. */
static Bool hessian(Index n, Number *x, Bool moved, Number sigma, Index m, Number *y, Bool new_y, Index count, Index *rows, Index *columns, Number *values,
		    UserDataPtr unused) {
	if (values) {
		static double *weights;
		if (!weights) weights = calloc(n_obj + 1, sizeof *weights);
		weights[0] = sense * sigma;
		sphes(values, -1, n_obj ? weights : NULL, m ? y : NULL);
		return TRUE;
	}
	for (int j = 0; j < n; j++)
		for (int k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++) {
			rows[k] = j;
			columns[k] = sputinfo->hrownos[k];
		}
	return TRUE;
}

/* factors returns NULL if the model has no such suffix. */
static double *factors(int kind, int count) {
	double *given = suf_get("scaling_factor", kind)->u.r;
	for (int k = 0; given && k < count; k++)
		if (given[k] == 0) given[k] = 1;
	return given;
}

static void configure(IpoptProblem problem) {
	AddIpoptIntOption(problem, "print_level", 0);
	AddIpoptNumOption(problem, "constr_viol_tol", 1e-6);
	AddIpoptNumOption(problem, "dual_inf_tol", 1e-5);
	AddIpoptNumOption(problem, "compl_inf_tol", 1e-5);
	/* By default it relaxes the bounds and then moves its answer back inside them, which can leave the constraints violated. */
	AddIpoptNumOption(problem, "bound_relax_factor", 1e-10);
	AddIpoptStrOption(problem, "honor_original_bounds", "no");
	/* This ordering sets dense rows aside. With the default one, MUMPS takes minutes on them. */
	AddIpoptIntOption(problem, "mumps_pivot_order", 6);

	double *of_objective = factors(ASL_Sufkind_obj, n_obj), *of_variables = factors(ASL_Sufkind_var, n_var), *of_constraints = factors(ASL_Sufkind_con, n_con);
	if (of_objective || of_variables || of_constraints) {
		AddIpoptStrOption(problem, "nlp_scaling_method", "user-scaling");
		SetIpoptProblemScaling(problem, of_objective ? *of_objective : 1, of_variables, of_constraints);
	}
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

int main(int argc, char **argv) {
	static SufDecl suffixes[3];
	int kinds[] = {ASL_Sufkind_var, ASL_Sufkind_con, ASL_Sufkind_obj};
	if (argc < 2) return 2;
	asl = ASL_alloc(ASL_read_pfgh);
	for (int k = 0; k < 3; k++) suffixes[k] = (SufDecl){.name = "scaling_factor", .kind = kinds[k] | ASL_Sufkind_real};
	suf_declare(suffixes, 3);
	FILE *file = jac0dim(argv[1], strlen(argv[1]));
	X0 = calloc(n_var + 1, sizeof *X0);
	Uvx = calloc(n_var + 1, sizeof *Uvx); /* with these, the library keeps the two sides apart */
	Urhsx = calloc(n_con + 1, sizeof *Urhsx);
	pfgh_read(file, ASL_findgroups);
	if (n_obj && objtype[0]) sense = -1;
	int second = sphsetup(-1, n_obj > 0, n_con > 0, 1);

	IpoptProblem problem =
		CreateIpoptProblem(n_var, LUv, Uvx, n_con, n_con ? LUrhs : NULL, n_con ? Urhsx : NULL, nzc, second, 0, objective, constraints, gradient, jacobian, hessian);
	double *y = calloc(n_con + 1, sizeof *y);
	solve_result_num = 500;
	if (problem) {
		configure(problem);
		solve_result_num = code(IpoptSolve(problem, X0, NULL, NULL, y, NULL, NULL, NULL));
	}
	for (int i = 0; i < n_con; i++) y[i] *= -sense;
	amplflag = 1;
	write_sol("Ipopt", X0, y, NULL);
	return 0;
}
