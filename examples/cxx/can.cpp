// Finds the can of one litre that takes the least sheet metal. Its height is twice its radius.
#include <cmath>
#include <cstdio>

#include "saddle.hpp"

int main() {
	const double pi = std::acos(-1.0), volume = 1000; // cm³
	saddle::Solver solver(2, 1, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC);
	solver.set_bounds({0, 0}, {});
	solver.set_limits({volume}, {volume});
	saddle::Result result = solver.solve({3, 20}, [&](const saddle::Request &request) {
		const double r = request.x[0], h = request.x[1];
		double *out = request.out;
		switch (request.task) {
		case SADDLE_FUNC: out[0] = 2 * pi * r * (r + h); break;
		case SADDLE_GRAD: out[0] = 2 * pi * (2 * r + h), out[1] = 2 * pi * r; break;
		case SADDLE_CONS: out[0] = pi * r * r * h; break;
		case SADDLE_JAC: out[0] = 2 * pi * r * h, out[1] = pi * r * r; break;
		}
		return SADDLE_DONE;
	});
	std::printf("radius %.4f, height %.4f\n", result.x[0], result.x[1]);
	return result.status != SADDLE_OPTIMAL;
}
