// A library of imported functions, built against ASL's own header.

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "funcadd.h"

static real fail(arglist *al, const char *format, const char *text, real x) {
	AmplExports *ae = al->AE;
	enum { SIZE = 200 };
	al->Errmsg = TempMem(al->TMI, SIZE);
	snprintf(al->Errmsg, SIZE, format, text, x);
	return 0;
}

// norm(x, ...) is the Euclidean norm. It gives NaN for the derivatives that are said to be unused.
static real norm(arglist *al) {
	real sum = 0;
	for (int i = 0; i < al->nr; i++)
		sum += al->ra[i] * al->ra[i];
	real r = sqrt(sum);
	for (int j = 0; al->derivs && j < al->nr; j++) {
		al->derivs[j] = al->dig && al->dig[j] ? NAN : al->ra[j] / r;
		for (int i = 0; al->hes && i <= j; i++)
			al->hes[i + j * (j + 1) / 2] = ((i == j) - al->derivs[i] * al->derivs[j]) / r;
	}
	return r;
}

// shape(kind, x, factor, y) is factor g(x) y². The kind is "log" or "exp", and the factor is a number in a string.
static real shape(arglist *al) {
	AmplExports *ae = al->AE;
	if (al->at[0] >= 0 || al->at[1] < 0 || al->at[2] >= 0 || al->at[3] < 0)
		return fail(al, "%s", "the arguments are a string, a number, a string and a number", 0);
	const char *kind = al->sa[-(al->at[0] + 1)];
	real factor = strtod(al->sa[-(al->at[2] + 1)], NULL), x = al->ra[al->at[1]], y = al->ra[al->at[3]];
	real g = exp(x), g1 = g, g2 = g;
	if (strcmp(kind, "log") == 0) {
		if (x <= 0)
			return fail(al, "no %s of %g", kind, x);
		g = log(x), g1 = 1 / x, g2 = -g1 * g1;
	}
	if (al->derivs) {
		al->derivs[0] = factor * g1 * y * y;
		al->derivs[1] = factor * g * 2 * y;
	}
	if (al->hes) {
		al->hes[0] = factor * g2 * y * y;
		al->hes[1] = factor * g1 * 2 * y;
		al->hes[2] = factor * g * 2;
	}
	return factor * g * y * y;
}

// complain(message, x) is x, with the message as its error.
static real complain(arglist *al) {
	al->Errmsg = (char *)al->sa[0];
	if (al->derivs)
		al->derivs[0] = 1;
	return al->ra[0];
}

// calls(...) counts its own calls, and seed() is the seed that the library was given.
static real calls(arglist *al) { return ++*(int *)al->funcinfo; }

static real seed(arglist *al) { return *(unsigned long *)al->funcinfo; }

static void set_seed(void *place, unsigned long value) { *(unsigned long *)place = value; }

static int compare(const void *a, const void *b, void *sign) { return *(int *)sign * (*(real *)a > *(real *)b ? 1 : -1); }

// largest(x, ...) takes constants, and sorts them in place.
static real largest(arglist *al) {
	AmplExports *ae = al->AE;
	int sign = -1;
	qsortv(al->ra, al->nr, sizeof(real), compare, &sign);
	return al->ra[0];
}

static AmplExports *exports;

static void record(void *word) {
	AmplExports *ae = exports;
	const char *path = getenv("LIBRARY_RECORD");
	FILE *file = path ? ae->Fopen(path, "a") : NULL;
	if (file) {
		fprintf(file, "%s ", (char *)word);
		ae->Fclose(file);
	}
}

void funcadd(AmplExports *ae) {
	static int count;
	static unsigned long given_seed;
	exports = ae;
	count = 0;
	record("load");
	addfunc("norm", norm, FUNCADD_REAL_VALUED, -2, NULL);
	addfunc("shape", shape, FUNCADD_STRING_ARGS, 4, NULL);
	addfunc("complain", complain, FUNCADD_STRING_ARGS, 2, NULL);
	addfunc("calls", calls, FUNCADD_REAL_VALUED, -1, &count);
	addfunc("seed", seed, FUNCADD_REAL_VALUED, 0, &given_seed);
	addfunc("largest", largest, FUNCADD_REAL_VALUED, -2, NULL);
	addfunc("word", norm, FUNCADD_STRING_VALUED, -1, NULL);
	addrandinit(set_seed, &given_seed);
	at_exit(record, "exit");
	at_reset(record, "second");
	at_reset(record, "first");
}
