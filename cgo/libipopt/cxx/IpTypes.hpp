// Ipopt's C++ interface, as Saddle offers it. It is all in these headers, which need C++11. See docs/cxx.md.
#ifndef SADDLE_IPOPT_TYPES_HPP
#define SADDLE_IPOPT_TYPES_HPP

#include "IpTypes.h"

namespace Ipopt {

using Number = ipnumber;
using Index = ipindex;
using Int = int;

} // namespace Ipopt

#endif
