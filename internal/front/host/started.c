//go:build cgo

/* Only Go refers to this file, so its constructor runs after the runtime's. */
#include "host.h"

__attribute__((constructor)) static void restore(void) { libsaddle_host_restore(); }

void libsaddle_host_started(void) {}
