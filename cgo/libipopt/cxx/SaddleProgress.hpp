// Like SaddleAdapter.hpp, this compiles with Ipopt's own headers too, which must then come first.
#ifndef SADDLE_PROGRESS_HPP
#define SADDLE_PROGRESS_HPP

#include "SaddleTNLP.h"

namespace Ipopt {
namespace saddle_detail {

// The IpoptData that callbacks get. It leads back to the solve.
struct Progress : IpoptData {
	const saddle_tnlp_functions *library = nullptr;
	saddle_tnlp *problem = nullptr; // null outside a solve

	template <class... Arguments> static bool iterate(const IpoptData *data, Arguments... arguments) {
		const Progress *own = dynamic_cast<const Progress *>(data);
		return own && own->problem && own->library->get_iterate(own->problem, arguments...);
	}

	template <class... Arguments> static bool violations(const IpoptData *data, Arguments... arguments) {
		const Progress *own = dynamic_cast<const Progress *>(data);
		return own && own->problem && own->library->get_violations(own->problem, arguments...);
	}
};

// What a SolveStatistics is made from.
struct Tally {
	saddle_tnlp_summary summary;
	double objective, cpu_seconds, system_seconds, wall_seconds;
	int objectives, constraints, gradients, jacobians, hessians; // calls
};

} // namespace saddle_detail
} // namespace Ipopt

#endif
