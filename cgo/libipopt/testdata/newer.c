/* What Ipopt 3.11 cannot be compared on, against the installed header.
 *
 * (x0 - 3)² + (x1 + 1)², with x0 + x1 <= 2 and x1 >= 0, is least at (2, 0), where lambda = 2 and z_L[1] = 4. */
#include <IpStdCInterface.h>

#include "../../libsaddle/testdata/check.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

static IpoptProblem problem;
static double sign = 1, x[2], z_L[2], z_U[2], g[1], lambda[1], scaled[8], largest_violation;

static bool objective(ipindex n, ipnumber *at, bool new_x, ipnumber *f, UserDataPtr data) {
	CHECK(data == (void *)1 && !GetIpoptCurrentIterate(problem, false, 2, x, NULL, NULL, 1, NULL, NULL));
	*f = sign * (pow(at[0] - 3, 2) + pow(at[1] + 1, 2));
	return true;
}

static bool gradient(ipindex n, ipnumber *at, bool new_x, ipnumber *out, UserDataPtr data) {
	out[0] = sign * 2 * (at[0] - 3), out[1] = sign * 2 * (at[1] + 1);
	return true;
}

static bool constraints(ipindex n, ipnumber *at, bool new_x, ipindex m, ipnumber *out, UserDataPtr data) {
	out[0] = at[0] + at[1];
	return true;
}

static bool jacobian(ipindex n, ipnumber *at, bool new_x, ipindex m, ipindex count, ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data) {
	for (int k = 0; k < 2; k++)
		if (values) values[k] = 1;
		else rows[k] = 0, cols[k] = k;
	return true;
}

/* At every iterate, the violations follow from the iterate by their definitions. */
static bool watch(ipindex mode, ipindex iteration, ipnumber f, ipnumber inf_pr, ipnumber inf_du, ipnumber mu, ipnumber step,
                  ipnumber regularization, ipnumber alpha_du, ipnumber alpha_pr, ipindex trials, UserDataPtr data) {
	double below[2], above[2], lower_products[2], upper_products[2], residual[2], violation[1], product[1], slope[2];
	CHECK(!GetIpoptCurrentIterate(problem, false, 3, x, NULL, NULL, 1, NULL, NULL) && GetIpoptCurrentIterate(problem, false, 3, NULL, NULL, NULL, 1, g, NULL));
	CHECK(GetIpoptCurrentIterate(problem, false, 2, x, z_L, z_U, 1, g, lambda));
	CHECK(GetIpoptCurrentIterate(problem, true, 2, scaled, scaled + 2, scaled + 4, 1, scaled + 6, scaled + 7));
	CHECK(GetIpoptCurrentViolations(problem, false, 2, below, above, lower_products, upper_products, residual, 1, violation, product));
	gradient(2, x, true, slope, data);
	NEAR(&f, sign * (pow(x[0] - 3, 2) + pow(x[1] + 1, 2)));
	NEAR(g, x[0] + x[1]);
	NEAR(below, 0, 0);
	NEAR(above, 0, 0);
	NEAR(lower_products, 0, x[1] * z_L[1]);
	NEAR(upper_products, 0, 0);
	NEAR(residual, slope[0] + lambda[0], slope[1] + lambda[0] - z_L[1]);
	NEAR(violation, fmax(g[0] - 2, 0));
	NEAR(product, sign * lambda[0] > 0 ? (2 - g[0]) * lambda[0] : 0);
	largest_violation = fmax(largest_violation, violation[0]);
	return true;
}

static int solve(double x1_upper, const char *hessian) {
	double x_L[] = {-1e19, 0}, x_U[] = {1e19, x1_upper}, g_L[] = {-1e19}, g_U[] = {2}, start[] = {5, 5};
	problem = CreateIpoptProblem(2, x_L, x_U, 1, g_L, g_U, 2, 0, 0, objective, constraints, gradient, jacobian, NULL);
	CHECK(AddIpoptStrOption(problem, "hessian_approximation", hessian) && AddIpoptNumOption(problem, "tol", 1e-9));
	CHECK(AddIpoptStrOption(problem, "nlp_scaling_method", "user-scaling") && AddIpoptStrOption(problem, "option_file_name", ""));
	CHECK(SetIpoptProblemScaling(problem, sign * 3, (double[]){2, 4}, (double[]){8}) && SetIntermediateCallback(problem, watch));
	int code = IpoptSolve(problem, start, NULL, NULL, NULL, NULL, NULL, (void *)1);
	CHECK(!GetIpoptCurrentViolations(problem, false, 2, NULL, NULL, NULL, NULL, NULL, 1, g, NULL));
	FreeIpoptProblem(problem);
	return code;
}

static bool first(ipindex n, ipnumber *at, bool new_x, ipnumber *f, UserDataPtr data) { return *f = at[0], true; }
static bool unit(ipindex n, ipnumber *at, bool new_x, ipnumber *out, UserDataPtr data) { return out[0] = 1, true; }

static bool no_pattern(ipindex n, ipnumber *at, bool new_x, ipindex m, ipindex count, ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data) {
	return false;
}

/* It gives its pattern, and never any values. */
static bool no_values(ipindex n, ipnumber *at, bool new_x, ipnumber sigma, ipindex m, ipnumber *y, bool new_y, ipindex count,
                      ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data) {
	if (values) return false;
	for (int k = 0; k < count; k++) rows[k] = cols[k] = k;
	return true;
}

static int solve_once(IpoptProblem created) {
	problem = created;
	x[0] = x[1] = 5;
	int code = IpoptSolve(problem, x, NULL, NULL, NULL, z_L, NULL, (void *)1);
	FreeIpoptProblem(problem);
	return code;
}

static void missing_parts(void) {
	double low[] = {-1e19, 0}, high[] = {1e19, 1e19}, two[] = {2};
	CHECK(solve_once(CreateIpoptProblem(1, two, high, 0, NULL, NULL, 0, 0, 0, first, NULL, unit, NULL, no_values)) == Solve_Succeeded);
	NEAR(x, 2);
	NEAR(z_L, 1);
	CHECK(solve_once(CreateIpoptProblem(1, low, high, 0, NULL, NULL, 0, 0, 0, first, NULL, unit, NULL, no_values)) == Diverging_Iterates);
	CHECK(solve_once(CreateIpoptProblem(2, low, high, 1, low, two, 2, 2, 0, objective, constraints, gradient, no_pattern, no_values)) == Unrecoverable_Exception);
	IpoptProblem p = CreateIpoptProblem(2, low, high, 1, low, two, 2, 2, 0, objective, constraints, gradient, jacobian, no_values);
	CHECK(AddIpoptIntOption(p, "max_iter", 2) && solve_once(p) == Invalid_Number_Detected);
}

int main(void) {
	int major, minor, release;
	GetIpoptVersion(&major, &minor, &release);
	GetIpoptVersion(NULL, NULL, NULL);
	CHECK(major == IPOPT_VERSION_MAJOR && minor == IPOPT_VERSION_MINOR && release == IPOPT_VERSION_RELEASE);
	printf("first, in place of Ipopt %d.%d.%d,\n", major, minor, release);
	missing_parts();
	for (sign = 1; sign >= -1; sign -= 2) {
		CHECK(solve(1e19, "limited-memory") == Solve_Succeeded);
		NEAR(x, 2, 0);
		NEAR(lambda, sign * 2);
		NEAR(z_L, 0, sign * 4);
		NEAR(z_U, 0, 0);
		NEAR(scaled, 2 * 2, 0, 0, 4 * 3. / 4, 0, 0, 2 * 8, 2 * 3. / 8);
	}
	NEAR(&largest_violation, 8);
	CHECK(solve(1e19, "exact") == Invalid_Problem_Definition && solve(-1, "limited-memory") == Invalid_Problem_Definition);
	CHECK(!AddIpoptIntOption(NULL, "max_iter", 1) && IpoptSolve(NULL, x, NULL, NULL, NULL, NULL, NULL, NULL) == Invalid_Problem_Definition);
	FreeIpoptProblem(NULL);
	return 0;
}
