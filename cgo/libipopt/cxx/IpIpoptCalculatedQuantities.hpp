// Callbacks get a null pointer to this class. TNLP::get_curr_violations gives the residuals.
#ifndef SADDLE_IPOPT_CALCULATED_QUANTITIES_HPP
#define SADDLE_IPOPT_CALCULATED_QUANTITIES_HPP

namespace Ipopt {
class IpoptCalculatedQuantities;
}

#endif
