/* Answers SADDLE_REDUCE with one MPI_Allreduce. It is all in this header, so it suits any MPI library. */
#ifndef SADDLE_MPI_H
#define SADDLE_MPI_H

#include <mpi.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
	MPI_Comm comm;
	MPI_Datatype entry;
	MPI_Op op;
	double *entries; /* pairs: 0 for a sum or 1 for a maximum, and the value */
	int capacity;
} saddle_mpi;

/* This header gets the program's flags, and may run with traps on. So what is not finite is told by its bits, and kept out of arithmetic. */
#define SADDLE_MPI_INFINITY UINT64_C(0x7ff0000000000000)
#define SADDLE_MPI_NAN UINT64_C(0x7ff8000000000000)

/* Functions whose names end in an underscore are private. */
static inline uint64_t saddle_mpi_bits_(const double *v) {
	uint64_t bits;
	memcpy(&bits, v, sizeof bits);
	return bits;
}

/* Replaces *b by the sum or the larger of the two. A NaN wins on every rank. */
static inline void saddle_mpi_merge_(const double *a, double *b, int is_sum) {
	const uint64_t sign = UINT64_C(1) << 63, nan = SADDLE_MPI_NAN;
	uint64_t first = saddle_mpi_bits_(a), second = saddle_mpi_bits_(b), first_size = first & ~sign, second_size = second & ~sign;
	int cancel = is_sum && first_size == SADDLE_MPI_INFINITY && (first ^ second) == sign;
	if (first_size > SADDLE_MPI_INFINITY || second_size > SADDLE_MPI_INFINITY || cancel)
		memcpy(b, &nan, sizeof nan);
	else if (is_sum)
		*b += *a;
	else if ((first & sign ? ~first : first | sign) > (second & sign ? ~second : second | sign))
		memcpy(b, a, sizeof *a);
}

static inline void saddle_mpi_combine(void *from, void *to, int *count, MPI_Datatype *type) {
	const double *a = (const double *)from;
	double *b = (double *)to;
	(void)type;
	for (int i = 0; i < 2 * *count; i += 2) saddle_mpi_merge_(&a[i + 1], &b[i + 1], a[i] == 0);
}

/* These return MPI_SUCCESS or an MPI error. */
static inline int saddle_mpi_init(saddle_mpi *m, MPI_Comm comm) {
	int error = MPI_Type_contiguous(2, MPI_DOUBLE, &m->entry);
	m->comm = comm, m->entries = NULL, m->capacity = 0;
	if (error == MPI_SUCCESS) error = MPI_Type_commit(&m->entry);
	return error == MPI_SUCCESS ? MPI_Op_create(saddle_mpi_combine, 1, &m->op) : error;
}

/* For a request r: saddle_mpi_reduce(m, r->out, r->out_count, r->v, r->v_count). */
static inline int saddle_mpi_reduce(saddle_mpi *m, double *sums, int sum_count, double *maxima, int max_count) {
	int count = sum_count + max_count, error;
	if (count > m->capacity) {
		double *grown = (double *)realloc(m->entries, 2 * sizeof(double) * (size_t)count);
		if (!grown) return MPI_ERR_NO_MEM;
		m->entries = grown, m->capacity = count;
	}
	for (int i = 0; i < count; i++) {
		m->entries[2 * i] = i >= sum_count;
		m->entries[2 * i + 1] = i < sum_count ? sums[i] : maxima[i - sum_count];
	}
	error = MPI_Allreduce(MPI_IN_PLACE, m->entries, count, m->entry, m->op, m->comm);
	for (int i = 0; i < count; i++) *(i < sum_count ? &sums[i] : &maxima[i - sum_count]) = m->entries[2 * i + 1];
	return error;
}

static inline void saddle_mpi_free(saddle_mpi *m) {
	MPI_Op_free(&m->op);
	MPI_Type_free(&m->entry);
	free(m->entries);
}

#endif
