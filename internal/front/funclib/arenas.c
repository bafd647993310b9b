//go:build cgo && unix

#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/resource.h>

// With cgo, Go's threads use malloc, and glibc reserves 64 MB of addresses for each. Under
// `ulimit -v` that would starve the solver, so they share one arena. This runs before any of them starts.
__attribute__((constructor)) static void share_one_arena(void) {
	struct rlimit space;
	if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
		mallopt(M_ARENA_MAX, 1);
}
#endif
