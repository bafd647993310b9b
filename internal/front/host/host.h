/* Every call from a C program into Go is a visit. During one, the thread has the default floating-point environment,
 * and no signal handler can run on a goroutine's stack, which is too small for it. The runtime's own threads always have both. */
#ifndef LIBSADDLE_HOST_H
#define LIBSADDLE_HOST_H

#include <fenv.h>
#include <signal.h>

#define HOST_FORK_MESSAGE \
	"this process came from fork(), and the Go runtime in Saddle does not survive that; start it by exec or posix_spawn, " \
	"or in Python by multiprocessing's start method \"spawn\""

/* A brief visit holds back all signals. A long one holds back only those whose handlers are unsafe, so that the program can still be killed. */
typedef enum { HOST_BRIEF, HOST_BEGINS_SOLVE, HOST_CONTINUES_SOLVE } host_stay;

typedef struct {
	fenv_t environment;
	sigset_t mask; /* as the thread had it, if it holds signals back */
	int holds;
} host_visit;

/* Begins a visit. It returns 0, and does nothing, in the child of a fork. */
int libsaddle_host_enter(host_visit *visit, host_stay stay);

/* Gives the thread back as it was found. */
void libsaddle_host_leave(host_visit *visit);

/* These two surround a call from Go to a function of the program's. */
host_visit *libsaddle_host_suspend(void);
void libsaddle_host_resume(host_visit *visit);

/* The body of a function that returns the value of one call into Go, or a failure after a fork. */
#define VISIT(type, stay, failure, call)                     \
	host_visit visit;                                    \
	int entered = libsaddle_host_enter(&visit, stay);    \
	if (!entered) return failure;                        \
	type result = call;                                  \
	libsaddle_host_leave(&visit);                        \
	return result

int libsaddle_host_is_forked(void);

/* Ends what the loading of the library has begun. */
void libsaddle_host_restore(void);

#endif
