#ifndef SADDLE_IPOPT_DATA_HPP
#define SADDLE_IPOPT_DATA_HPP

#include "IpSmartPtr.hpp"

namespace Ipopt {

// Of Ipopt's state, this has only the count of iterations. TNLP::get_curr_iterate gives the point.
class IpoptData : public ReferencedObject {
public:
	Index iter_count() const { return iterations_; }
	void Set_iter_count(Index count) { iterations_ = count; }

private:
	Index iterations_ = 0;
};

} // namespace Ipopt

#endif
