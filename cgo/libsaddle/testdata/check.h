#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) do if (!(condition)) { fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); exit(1); } while (0)

/* Checks that an array starts with the given values. */
#define NEAR(got, ...) do { \
	double want[] = {__VA_ARGS__}; \
	for (size_t k = 0; k < sizeof want / sizeof *want; k++) \
		if (!(fabs((got)[k] - want[k]) < 1e-5)) { \
			fprintf(stderr, "%s:%d: element %zu of %s is %.9g, not %.9g\n", __FILE__, __LINE__, k, #got, (got)[k], want[k]); \
			exit(1); \
		} \
} while (0)
