/* Solves an .nl file by the driver, since Debian has the library but not its AMPL command.
 *
 *   ipopt MODEL.nl -AMPL
 *
 * The tolerances are set so that a success meets the judge's test, and a model's scaling_factor suffixes are used. */
#include "driver.h"
#include "asl_pfgh.h"
#include "getstub.h"

static ASL *asl;
static double sense = 1;

/* The library ends the process if a derivative is undefined at a point where it has not had the function.
 * So these say which functions it has had at the present point. */
static int had_objective, had_constraints;

static void arrive(int moved) {
	if (moved) had_objective = had_constraints = 0;
}

int model_objective(uintptr_t unused, double *x, int moved, double *f) {
	fint undefined = 0;
	arrive(moved);
	*f = n_obj ? sense * objval(0, x, &undefined) : 0;
	had_objective = !undefined;
	return had_objective;
}

int model_gradient(uintptr_t unused, double *x, int moved, double *g) {
	fint undefined = 0;
	double f;
	arrive(moved);
	if (!had_objective && !model_objective(unused, x, 0, &f)) return 0;
	memset(g, 0, n_var * sizeof *g);
	if (n_obj) objgrd(0, x, g, &undefined);
	for (int j = 0; j < n_var; j++) g[j] *= sense;
	return !undefined;
}

int model_constraints(uintptr_t unused, double *x, int moved, double *c) {
	fint undefined = 0;
	arrive(moved);
	if (n_con) conval(x, c, &undefined);
	had_constraints = !undefined;
	return had_constraints;
}

int model_jacobian(uintptr_t unused, double *x, int moved, double *values) {
	fint undefined = 0;
	static double *c;
	if (!c) c = calloc(n_con + 1, sizeof *c);
	arrive(moved);
	if (!had_constraints && !model_constraints(unused, x, 0, c)) return 0;
	if (n_con) jacval(x, values, &undefined);
	return !undefined;
}

void model_jacobian_pattern(uintptr_t unused, int *rows, int *columns) {
	for (int i = 0; i < n_con; i++)
		for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) {
			rows[entry->goff] = i;
			columns[entry->goff] = entry->varno;
		}
}

/* Ipopt asks for a Hessian only where it has just had the functions, which is the point that the library then uses. */
void model_hessian(uintptr_t unused, double *x, double sigma, double *y, double *values) {
	static double *weights;
	if (!weights) weights = calloc(n_obj + 1, sizeof *weights);
	weights[0] = sense * sigma;
	sphes(values, -1, n_obj ? weights : NULL, n_con ? y : NULL);
}

void model_hessian_pattern(uintptr_t unused, int *rows, int *columns) {
	for (int j = 0; j < n_var; j++)
		for (int k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++) {
			rows[k] = j;
			columns[k] = sputinfo->hrownos[k];
		}
}

/* factors returns NULL if the model has no such suffix. */
static double *factors(int kind, int count) {
	double *given = suf_get("scaling_factor", kind)->u.r;
	for (int k = 0; given && k < count; k++)
		if (given[k] == 0) given[k] = 1;
	return given;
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

	driver_model model = {
		.variables = n_var, .constraints = n_con, .jacobian_entries = nzc, .hessian_entries = sphsetup(-1, n_obj > 0, n_con > 0, 1),
		.lower = LUv, .upper = Uvx, .cons_lower = LUrhs, .cons_upper = Urhsx,
		.objective_scale = factors(ASL_Sufkind_obj, n_obj),
		.variable_scales = factors(ASL_Sufkind_var, n_var),
		.cons_scales = factors(ASL_Sufkind_con, n_con),
	};
	driver_settings settings = {
		.tolerance = 1e-8, .max_iterations = 3000, /* Ipopt's defaults */
		.dual_tolerance = 1e-5, .bound_relaxation = 1e-10,
		.mumps_ordering = 6, /* sets dense rows aside; with the default ordering, MUMPS takes minutes on them */
	};
	double *y = calloc(n_con + 1, sizeof *y);
	solve_result_num = driver_solve(model, settings, X0, y);
	for (int i = 0; i < n_con; i++) y[i] *= -sense;
	amplflag = 1;
	write_sol("Ipopt", X0, y, NULL);
	return 0;
}
