// A thin C++11 layer over saddle.h: a solver that frees itself, vectors, any callable as the callback, and exceptions.
// For the rest of saddle.h, pass get() to a function and its code to check(). See docs/cxx.md.
#ifndef SADDLE_HPP
#define SADDLE_HPP

#include <exception>
#include <locale>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "saddle.h"

namespace saddle {

// Invalid input. The outcome of a solve is never an exception.
struct Error : std::runtime_error {
	using std::runtime_error::runtime_error;
};

using Request = saddle_request;
using Vector = std::vector<double>;
using Indices = std::vector<int>; // from 0

struct Result {
	int status;          // such as SADDLE_OPTIMAL
	std::string message; // with the diagnosis
	double f;
	Vector x, c, y, z; // as from saddle_get_result
};

class Solver {
public:
	// Offers is a sum of tasks, such as SADDLE_FUNC | SADDLE_GRAD.
	Solver(int n, int m, int offers) : solver_(saddle_create(n, m, offers), saddle_free), n_(n), m_(m) {
		if (!solver_) throw Error(n < 0 || m < 0 ? "a size is negative" : saddle_message(nullptr));
	}

	saddle_solver *get() const { return solver_.get(); }

	// Throws the cause of a negative code, and returns any other.
	int check(int code) const {
		if (code < 0) throw Error(saddle_message(get()));
		return code;
	}

	// An empty vector is no limit on that side.
	void set_bounds(const Vector &lower, const Vector &upper) {
		check(saddle_set_bounds(get(), optional("lower", lower, n_), optional("upper", upper, n_)));
	}
	void set_limits(const Vector &lower, const Vector &upper) {
		check(saddle_set_limits(get(), optional("lower", lower, m_), optional("upper", upper, m_)));
	}

	// Use this and not saddle_set_linear, since results must know the height.
	void set_linear(int height, const Indices &rows, const Indices &cols, const Vector &values, const Vector &lower, const Vector &upper) {
		check(saddle_set_linear(get(), height, entries(rows, cols), rows.data(), cols.data(), exactly("values", values, rows.size()), 0,
		                        optional("lower", lower, height), optional("upper", upper, height)));
		linear_ = height;
	}

	void set_jacobian_pattern(const Indices &rows, const Indices &cols) {
		check(saddle_set_jacobian_pattern(get(), entries(rows, cols), rows.data(), cols.data(), 0));
	}
	void set_hessian_pattern(const Indices &rows, const Indices &cols) {
		check(saddle_set_hessian_pattern(get(), entries(rows, cols), rows.data(), cols.data(), 0));
	}

	void set_option(const std::string &name, const std::string &value) { check(saddle_set_option(get(), name.c_str(), value.c_str())); }
	void set_option(const std::string &name, double value) {
		std::ostringstream text;
		text.imbue(std::locale::classic()); // the host's may write a comma
		text.precision(17);
		text << value;
		set_option(name, text.str());
	}

	// Solves from x0, or with an empty one from the last result. The callback takes a Request and returns an answer, such as
	// SADDLE_DONE. If it throws, the solve stops and the exception reaches the caller. It is then asked for nothing but SADDLE_REDUCE.
	template <class Callback> Result solve(const Vector &x0, Callback &&callback) {
		Call<Callback> call{callback, nullptr};
		int status = saddle_solve(get(), optional("x0", x0, n_), Call<Callback>::answer, &call);
		if (call.thrown) std::rethrow_exception(call.thrown);
		check(status);
		Result r{status, saddle_message(get()), 0, Vector(n_), Vector(m_ + linear_), Vector(m_ + linear_), Vector(n_)};
		check(saddle_get_result(get(), &r.f, r.x.data(), r.c.data(), r.y.data(), r.z.data()));
		return r;
	}

	// As saddle_get_number, so NaN on an error.
	double number(const std::string &name) const { return saddle_get_number(get(), name.c_str()); }

private:
	template <class Callback> struct Call {
		Callback &callback;
		std::exception_ptr thrown;

		static int answer(const Request *request, void *data) noexcept {
			Call &call = *static_cast<Call *>(data);
			if (call.thrown && request->task != SADDLE_REDUCE) return SADDLE_STOP;
			try {
				return call.callback(*request);
			} catch (...) {
				if (!call.thrown) call.thrown = std::current_exception();
				return SADDLE_STOP;
			}
		}
	};

	static const double *exactly(const std::string &name, const Vector &v, size_t length) {
		if (v.size() != length) throw Error(name + " has " + std::to_string(v.size()) + " elements, and must have " + std::to_string(length));
		return v.data();
	}
	static const double *optional(const std::string &name, const Vector &v, size_t length) { return v.empty() ? nullptr : exactly(name, v, length); }

	static int entries(const Indices &rows, const Indices &cols) {
		if (rows.size() != cols.size()) throw Error("a pattern has " + std::to_string(rows.size()) + " rows and " + std::to_string(cols.size()) + " columns");
		return static_cast<int>(rows.size());
	}

	std::unique_ptr<saddle_solver, void (*)(saddle_solver *)> solver_;
	int n_, m_, linear_ = 0;
};

} // namespace saddle

#endif
