//go:build cgo && unix

#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "exports.h"

enum {
	LONGEST_COMPLAINT = 4096, // the rest is cut off
	RANDOM = 4,               // a bit of a function's kind
};

// A cleanup is a handler that a library has registered. The latest runs first.
struct cleanup {
	struct cleanup *earlier;
	handler *run;
	void *context;
};

// A block precedes memory that lasts for one call, and keeps it aligned.
union block {
	union block *earlier;
	max_align_t alignment;
};

struct scratch {
	union block *latest;
};

struct host {
	struct exports exports;
	struct function *functions; // the latest first
	struct cleanup *resets, *exits, *libraries;
	char complaint[LONGEST_COMPLAINT];
};

// Without memory the function stays unknown, which is an error if it is called.
static void add_function(const char *name, evaluator *evaluate, int kind, int arity, void *context, struct exports *exports) {
	if (!name || !evaluate)
		return;
	struct function *f = malloc(sizeof *f + strlen(name) + 1);
	if (!f)
		return;
	*f = (struct function){exports->host->functions, strcpy((char *)(f + 1), name), evaluate, kind, arity, context};
	exports->host->functions = f;
}

// A random function is registered so that it can be refused for what it is.
static void add_random(const char *name, evaluator *evaluate, evaluator *inverse, int kind, int arity, void *context, struct exports *exports) {
	add_function(name, evaluate, kind | RANDOM, arity, context, exports);
}

static void push(struct cleanup **list, handler *run, void *context) {
	struct cleanup *c = malloc(sizeof *c);
	if (!c)
		return;
	*c = (struct cleanup){*list, run, context};
	*list = c;
}

static void run_all(struct cleanup **list) {
	while (*list) {
		struct cleanup c = **list;
		free(*list);
		*list = c.earlier;
		if (c.run)
			c.run(c.context);
	}
}

static void at_exit(struct exports *exports, handler *run, void *context) { push(&exports->host->exits, run, context); }

static void at_reset(struct exports *exports, handler *run, void *context) { push(&exports->host->resets, run, context); }

static void *temporary(struct scratch *scratch, size_t size) {
	union block *b = size <= SIZE_MAX - sizeof *b ? malloc(sizeof *b + size) : NULL;
	if (!b)
		return NULL;
	b->earlier = scratch->latest;
	scratch->latest = b;
	return b + 1;
}

struct host *host_new(void) {
	struct host *host = calloc(1, sizeof *host);
	if (!host)
		return NULL;
	exports_fill(&host->exports);
	host->exports.host = host;
	host->exports.add_function = add_function;
	host->exports.add_random = add_random;
	host->exports.at_exit = at_exit;
	host->exports.at_reset = at_reset;
	host->exports.temporary = temporary;
	return host;
}

// A library is never unloaded, as it may have started threads or registered handlers with the C library.
const char *host_load(struct host *host, const char *path) {
	void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	if (!library)
		return dlerror();
	for (struct cleanup *c = host->libraries; c; c = c->earlier)
		if (c->context == library) // under another name
			return NULL;
	void *entry = dlsym(library, "funcadd_ASL");
	if (!entry)
		entry = dlsym(library, "funcadd");
	if (!entry)
		return "it has no funcadd_ASL, so it is not a library of imported functions";
	push(&host->libraries, NULL, library);
	((void (*)(struct exports *))entry)(&host->exports);
	return NULL;
}

// As in ASL, a function that a solver cannot serve does not hide a later one.
struct function *host_find(struct host *host, const char *name) {
	struct function *found = NULL;
	for (struct function *f = host->functions; f; f = f->earlier)
		if (strcmp(f->name, name) == 0 && (!found || (f->kind & ~TAKES_STRINGS) == 0))
			found = f;
	return found;
}

double host_call(struct host *host, struct function *f, struct arglist *list) {
	struct scratch scratch = {NULL};
	list->context = f->context;
	list->exports = &host->exports;
	list->complaint = NULL;
	list->scratch = &scratch;
	double value = f->evaluate(list);
	list->scratch = NULL;
	if (list->complaint) { // it is often in the scratch memory
		snprintf(host->complaint, sizeof host->complaint, "%s", list->complaint);
		list->complaint = host->complaint;
	}
	while (scratch.latest) {
		union block *b = scratch.latest;
		scratch.latest = b->earlier;
		free(b);
	}
	return value;
}

void host_close(struct host *host) {
	run_all(&host->resets);
	run_all(&host->exits);
	run_all(&host->libraries);
	fflush(NULL); // a Go program ends without C's exit
	while (host->functions) {
		struct function *f = host->functions;
		host->functions = f->earlier;
		free(f);
	}
	free(host);
}
