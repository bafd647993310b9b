/* What the Go and the C of the library share. */
#ifndef LIBSADDLE_PRIVATE_H
#define LIBSADDLE_PRIVATE_H

#include <stdint.h>
#include <stdlib.h>

#include "../../internal/front/host/host.h"
#include "saddle.h"

#define BRIEFLY(call) VISIT(int, HOST_BRIEF, SADDLE_ERROR, call)

/* The user's pointers stay on this side, as they need not be addresses that Go would accept. */
struct saddle_solver {
	uintptr_t handle;
	char *message;
	saddle_logger logger;
	void *log_data;
};

/* cgo drops const from the declarations that it writes. */
typedef const double const_double;
typedef const int const_int;
typedef const char const_char;
typedef const char *const const_string;

void libsaddle_log(saddle_solver *solver, const char *line, int length);

#endif
