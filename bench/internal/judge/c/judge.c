/* Measures a .sol file by the AMPL Solver Library alone, so that no solver is its own judge.
 *
 *   judge MODEL.nl MODEL.sol [UNITS]
 *
 * It prints the sizes, the solver's code, the objective, the two residuals that docs/benchmarks.md defines, and the objective as one to minimise.
 * UNITS has a number for each variable, by which the solver's variable is a multiple of the model's. */
#include <math.h>
#include "asl.h"

/* worse keeps a NaN, which fmax would drop. */
static double worse(double a, double b) { return a >= b ? a : isnan(a) ? a : b; }

/* limits is the library's pair of a lower and an upper one. */
static double excess(double value, const double *limits) {
	double nearest = fmin(fmax(value, limits[0]), limits[1]);
	return fabs(value - nearest) / fmax(1, fabs(nearest));
}

/* A force that is positive pushes away from the lower limit, and may do so only at that limit. */
static double misplaced(double force, double value, const double *limits) {
	double room = force > 0 ? value - limits[0] : limits[1] - value;
	return fabs(force) * (room > 1 ? 1 : room < 0 ? 0 : room);
}

static int divide_by_units(const char *path, double *x, int n) {
	FILE *file = fopen(path, "r");
	double unit;
	for (int j = 0; j < n; j++) {
		if (!file || fscanf(file, "%lf", &unit) != 1) return 0;
		x[j] /= unit;
	}
	return 1;
}

int main(int argc, char **argv) {
	if (argc < 3) return 2;
	ASL *asl = ASL_alloc(ASL_read_fg);
	fg_read(jac0dim(argv[1], strlen(argv[1])), 0);
	double *x, *y;
	if (!fread_soln(argv[2], &x, &y) || !x || (argc > 3 && !divide_by_units(argv[3], x, n_var))) return 1;

	double *force = calloc(n_var + 1, sizeof *force), *c = calloc(n_con + 1, sizeof *c), *jacobian = calloc(nzc + 1, sizeof *jacobian);
	double objective = 0, sense = n_obj && objtype[0] ? -1 : 1;
	fint undefined[4] = {0};
	if (n_obj) {
		objective = objval(0, x, &undefined[0]);
		objgrd(0, x, force, &undefined[1]);
	}
	if (n_con) {
		conval(x, c, &undefined[2]);
		jacval(x, jacobian, &undefined[3]);
	}

	double steepest = 1, feasibility = 0, optimality = 0;
	for (int j = 0; j < n_var; j++) steepest = worse(steepest, fabs(force[j]));
	for (int i = 0; i < n_con; i++) {
		double dual = y ? y[i] : 0;
		for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) force[entry->varno] -= dual * jacobian[entry->goff];
		feasibility = worse(feasibility, excess(c[i], LUrhs + 2 * i));
		optimality = worse(optimality, misplaced(sense * dual, c[i], LUrhs + 2 * i));
	}
	for (int j = 0; j < n_var; j++) {
		feasibility = worse(feasibility, excess(x[j], LUv + 2 * j));
		optimality = worse(optimality, misplaced(sense * force[j], x[j], LUv + 2 * j));
	}
	if (undefined[0] || undefined[1] || undefined[2] || undefined[3]) feasibility = INFINITY;
	printf("%d %d %d %.17g %.17g %.17g %.17g\n", n_var, n_con, solve_result_num, objective, feasibility, optimality / steepest, sense * objective);
	return 0;
}
