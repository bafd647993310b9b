//go:build cgo

#define _GNU_SOURCE
#include "host.h"

#include <pthread.h>
#include <stddef.h>
#include <time.h>

static _Thread_local host_visit *current;
static int forked;

/* A fault cannot be held back, and the runtime preempts its goroutines by SIGURG. */
static void fill_asynchronous(sigset_t *set) {
	static const int others[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGURG};
	sigfillset(set);
	for (size_t i = 0; i < sizeof others / sizeof *others; i++) sigdelset(set, others[i]);
}

/* The signals whose handlers lack SA_ONSTACK, as this thread last saw them. */
static _Thread_local struct {
	sigset_t set;
	int count;
	double seen_at;
} unsafe;

static int is_unsafe(int number, struct sigaction *action) {
	int known = sigaction(number, NULL, action) == 0;
	return known && action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN && !(action->sa_flags & SA_ONSTACK);
}

/* The runtime's threads refuse to block these signals, so their handlers are moved to the signal stack. */
static void mend_unblockable_handlers(void) {
	static const int unblockable[] = {SIGCHLD, SIGPROF, SIGURG};
	for (size_t i = 0; i < sizeof unblockable / sizeof *unblockable; i++) {
		struct sigaction action;
		if (!is_unsafe(unblockable[i], &action)) continue;
		action.sa_flags |= SA_ONSTACK;
		sigaction(unblockable[i], &action, NULL);
	}
}

static void find_unsafe_handlers(void) {
	mend_unblockable_handlers();
	fill_asynchronous(&unsafe.set);
	unsafe.count = 0;
	for (int number = 1; number < NSIG; number++) {
		struct sigaction action;
		if (sigismember(&unsafe.set, number) == 1 && is_unsafe(number, &action))
			unsafe.count++;
		else
			sigdelset(&unsafe.set, number);
	}
}

/* A look takes a system call for each signal, which is too dear for every callback. */
static void refresh_unsafe_handlers(int begins_solve) {
	const double seconds_between_looks = 0.005;
	struct timespec clock;
	clock_gettime(CLOCK_MONOTONIC, &clock);
	double now = clock.tv_sec + 1e-9 * clock.tv_nsec;
	if (begins_solve || now > unsafe.seen_at + seconds_between_looks) {
		find_unsafe_handlers();
		unsafe.seen_at = now;
	}
}

static void hold(host_visit *visit, const sigset_t *signals) {
	visit->holds = 1;
	pthread_sigmask(SIG_BLOCK, signals, &visit->mask);
}

static void begin(host_visit *visit, host_stay stay) {
	fegetenv(&visit->environment);
	fesetenv(FE_DFL_ENV);
	visit->holds = 0;
	if (stay == HOST_BRIEF) {
		sigset_t all;
		mend_unblockable_handlers();
		fill_asynchronous(&all);
		hold(visit, &all);
		unsafe.seen_at = 0; /* a solve may follow */
		return;
	}
	refresh_unsafe_handlers(stay == HOST_BEGINS_SOLVE);
	if (unsafe.count > 0) hold(visit, &unsafe.set);
}

int libsaddle_host_enter(host_visit *visit, host_stay stay) {
	if (forked) return 0;
	begin(visit, stay);
	current = visit;
	return 1;
}

void libsaddle_host_leave(host_visit *visit) {
	current = NULL;
	fesetenv(&visit->environment);
	if (visit->holds) pthread_sigmask(SIG_SETMASK, &visit->mask, NULL);
}

host_visit *libsaddle_host_suspend(void) {
	host_visit *visit = current;
	libsaddle_host_leave(visit);
	return visit;
}

void libsaddle_host_resume(host_visit *visit) {
	begin(visit, HOST_CONTINUES_SOLVE);
	current = visit;
}

int libsaddle_host_is_forked(void) { return forked; }

/* The runtime starts its first thread from a constructor, and all its threads take that one's signal mask
 * and floating-point environment. So that constructor runs within a visit, which started.c ends. */
static enum { UNLOADED, LOADING, LOADED } stage;
static host_visit loading;

static void note_fork(void) { forked = 1; }

/* From an archive, this file is linked after the program's own and before the runtime. */
__attribute__((constructor)) static void prepare(void) {
	static int watches_forks;
	if (!watches_forks) watches_forks = pthread_atfork(NULL, NULL, note_fork) == 0;
	if (stage != UNLOADED) return;
	stage = LOADING;
	begin(&loading, HOST_BRIEF);
}

void libsaddle_host_restore(void) {
	if (stage == LOADING) libsaddle_host_leave(&loading);
	stage = LOADED;
}

#ifdef __linux__
#include <link.h>
#include <sys/auxv.h>

extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

/* In a shared library the runtime is linked first, so it takes a priority to come before it. In a
 * program that would also come before the program's own constructors, and undo what they set. */
__attribute__((constructor(101))) static void prepare_shared_library(void) {
	const char *headers = (const char *)&__ehdr_start + __ehdr_start.e_phoff;
	if (headers != (const char *)getauxval(AT_PHDR)) prepare();
}
#endif
