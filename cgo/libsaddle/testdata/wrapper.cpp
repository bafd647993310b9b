// Tests saddle.hpp.
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "saddle.hpp"

#define CHECK(condition) \
	if (!(condition)) std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition), std::exit(1)

template <class Exception, class Call> std::string thrown_by(Call call) {
	try {
		call();
	} catch (const Exception &exception) {
		return exception.what();
	}
	return "";
}

int main() {
	// The least x² + y² with x + y >= 2 is at (1, 1), with the multiplier -2.
	saddle::Solver solver(2, 0, SADDLE_FUNC | SADDLE_GRAD);
	solver.set_linear(1, {0, 0}, {0, 1}, {1, 1}, {2}, {});
	int calls = 0, throws_at = -1;
	auto bowl = [&](const saddle::Request &r) -> int {
		calls++;
		if (calls == throws_at) throw std::range_error("too hot");
		if (r.task == SADDLE_FUNC) r.out[0] = r.x[0] * r.x[0] + r.x[1] * r.x[1];
		if (r.task == SADDLE_GRAD) r.out[0] = 2 * r.x[0], r.out[1] = 2 * r.x[1];
		return SADDLE_DONE;
	};
	saddle::Result result = solver.solve({5, -3}, bowl);
	CHECK(result.status == SADDLE_OPTIMAL && std::fabs(result.x[1] - 1) < 1e-5 && std::fabs(result.y.at(0) + 2) < 1e-5);
	CHECK(solver.number("func") + solver.number("grad") == calls);

	for (throws_at = 1; throws_at < 6; throws_at++) {
		calls = 0;
		CHECK(thrown_by<std::range_error>([&] { solver.solve({5, -3}, bowl); }) == "too hot" && calls == throws_at);
	}
	throws_at = -1;
	CHECK(solver.solve({}, bowl).status == SADDLE_OPTIMAL);

	CHECK(thrown_by<saddle::Error>([&] { solver.set_bounds({0}, {}); }) == "lower has 1 elements, and must have 2");
	CHECK(thrown_by<saddle::Error>([&] { solver.set_option("tol", "tight"); }).find("option tol") != std::string::npos);
	CHECK(thrown_by<saddle::Error>([&] { solver.set_option("max_iter", 2.5); }).find("2.5") != std::string::npos);
	solver.set_option("max_iter", 1000000);
	CHECK(thrown_by<saddle::Error>([] { saddle::Solver(-1, 0, SADDLE_FUNC); }) == "a size is negative");
}
