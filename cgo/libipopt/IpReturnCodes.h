/* What IpoptSolve returns, and the first argument of the intermediate callback. See docs/embedding.md for which codes occur. */
#ifndef SADDLE_IPOPT_RETURN_CODES_H
#define SADDLE_IPOPT_RETURN_CODES_H

#include "IpReturnCodes_inc.h"

#endif
