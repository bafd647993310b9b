/* On two ranks, and with any flags, the reductions give each rank the same bits and spring no trap. */
#define _GNU_SOURCE
#include <fenv.h>
#include <stdio.h>

#include "saddle_mpi.h"

#define ONE UINT64_C(0x3ff0000000000000)
#define TWO UINT64_C(0x4000000000000000)
#define MINUS UINT64_C(0x8000000000000000)
#define INF SADDLE_MPI_INFINITY
#define NOT_A_NUMBER SADDLE_MPI_NAN

int main(void) {
	/* The two ranks' values, their sum and their maximum. */
	const uint64_t cases[][4] = {
		{ONE, ONE, TWO, ONE}, {MINUS | ONE, TWO, ONE, TWO}, {MINUS | ONE, MINUS | INF, MINUS | INF, MINUS | ONE},
		{ONE, NOT_A_NUMBER | 1, NOT_A_NUMBER, NOT_A_NUMBER}, {MINUS | NOT_A_NUMBER, INF, NOT_A_NUMBER, NOT_A_NUMBER},
		{INF, MINUS | INF, NOT_A_NUMBER, INF},
	};
	int rank, wrong = 0;
	saddle_mpi m;
	MPI_Init(NULL, NULL);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	saddle_mpi_init(&m, MPI_COMM_WORLD);
	feenableexcept(FE_INVALID);
	for (size_t k = 0; k < 2 * sizeof cases / sizeof *cases; k++) {
		const uint64_t *c = cases[k / 2];
		double sum, maximum;
		memcpy(&sum, &c[(rank + k) % 2], sizeof sum);
		memcpy(&maximum, &sum, sizeof sum);
		saddle_mpi_reduce(&m, &sum, 1, &maximum, 1);
		if (saddle_mpi_bits_(&sum) != c[2] || saddle_mpi_bits_(&maximum) != c[3]) wrong = printf("rank %d is wrong in case %zu\n", rank, k / 2);
	}
	fedisableexcept(FE_INVALID);
	saddle_mpi_free(&m);
	MPI_Finalize();
	return wrong != 0;
}
