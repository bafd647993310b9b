// What an optimisation returns. docs/embedding.md says which codes occur.
#ifndef SADDLE_IPOPT_RETURN_CODES_HPP
#define SADDLE_IPOPT_RETURN_CODES_HPP

namespace Ipopt {
#include "IpReturnCodes_inc.h"
}

#endif
