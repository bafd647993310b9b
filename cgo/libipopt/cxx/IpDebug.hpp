// Ipopt's debugging macros, as they are in a build without debugging.
#ifndef SADDLE_IPOPT_DEBUG_HPP
#define SADDLE_IPOPT_DEBUG_HPP

#include <cassert>

#define DBG_ASSERT(test)
#define DBG_DO(statement)
#define DBG_PRINT(arguments)
#define DBG_START_FUN(name, level)
#define DBG_START_METH(name, level)

#endif
