/* The number types of Ipopt's interfaces, and its macros for declarations. */
#ifndef SADDLE_IPOPT_TYPES_H
#define SADDLE_IPOPT_TYPES_H

#include "IpoptConfig.h"

typedef double ipnumber;
typedef int ipindex;
typedef int ipfint;

#define IPOPT_INDEX_FORMAT "d"
#define IPOPT_CALLCONV
#define IPOPT_DEPRECATED __attribute__((deprecated))
#define IPOPT_UNUSED __attribute__((unused))

#endif
