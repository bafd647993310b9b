#ifndef SADDLE_IPOPT_UTILS_HPP
#define SADDLE_IPOPT_UTILS_HPP

#include <signal.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <random>
#include <sstream>
#include <stdexcept>

#include "IpDebug.hpp"
#include "IpTypes.hpp"

namespace Ipopt {

template <class T> T Max(T a, T b) { return std::max(a, b); }
template <class T> T Min(T a, T b) { return std::min(a, b); }
template <class T, class... More> T Max(T a, T b, T c, More... more) { return Max(Max(a, b), c, more...); }
template <class T, class... More> T Min(T a, T b, T c, More... more) { return Min(Min(a, b), c, more...); }

inline bool IsFiniteNumber(Number v) { return std::isfinite(v); }

__attribute__((format(printf, 3, 4))) inline int Snprintf(char *text, long size, const char *format, ...) {
	va_list arguments;
	va_start(arguments, format);
	int length = std::vsnprintf(text, size, format, arguments);
	va_end(arguments);
	return length;
}

namespace saddle_detail {

inline std::mt19937 &random() {
	static thread_local std::mt19937 generator;
	return generator;
}

inline Number seconds(timeval rusage::*kind) {
	rusage usage;
	getrusage(RUSAGE_SELF, &usage);
	return (usage.*kind).tv_sec + 1e-6 * (usage.*kind).tv_usec;
}

struct Interrupts {
	void (*handle)();
	bool *flag;
	unsigned left; // until the program is ended
	bool registered;
	struct sigaction of_interrupt, of_hangup; // the handlers from before
};

inline Interrupts &interrupts() {
	static Interrupts state;
	return state;
}

inline void interrupt(int) {
	Interrupts &state = interrupts();
	if (state.flag) *state.flag = true;
	if (state.handle) state.handle();
	state.left--;
	if (state.left == 0) std::_Exit(EXIT_FAILURE);
}

} // namespace saddle_detail

inline Number IpRandom01() { return saddle_detail::random()() / (1.0 + std::mt19937::max()); }
inline void IpResetRandom01() { saddle_detail::random().seed(); }

inline Number CpuTime() { return saddle_detail::seconds(&rusage::ru_utime); }
inline Number SysTime() { return saddle_detail::seconds(&rusage::ru_stime); }
inline Number WallclockTime() { return std::chrono::duration<Number>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

// On SIGINT or SIGHUP, sets the flag and calls the function, either of which may be null. Returns false if there is such a handler already.
inline bool RegisterInterruptHandler(void (*handle)(), bool *flag, unsigned most = std::numeric_limits<unsigned>::max()) {
	saddle_detail::Interrupts &state = saddle_detail::interrupts();
	if (state.registered) return false;
	state.handle = handle;
	state.flag = flag;
	state.left = most;
	state.registered = true;
	struct sigaction action = {};
	action.sa_handler = saddle_detail::interrupt;
	action.sa_flags = SA_ONSTACK | SA_RESTART;
	sigaction(SIGINT, &action, &state.of_interrupt);
	sigaction(SIGHUP, &action, &state.of_hangup);
	return true;
}

inline bool UnregisterInterruptHandler() {
	saddle_detail::Interrupts &state = saddle_detail::interrupts();
	if (!state.registered) return false;
	sigaction(SIGINT, &state.of_interrupt, nullptr);
	sigaction(SIGHUP, &state.of_hangup, nullptr);
	state.registered = false;
	return true;
}

} // namespace Ipopt

#endif
