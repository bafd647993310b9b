#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The seconds are the processor's, in ceres::Solve alone. They are negative if it gave no usable solution. */
typedef struct {
	double seconds, objective;
	int iterations;
} ceres_outcome;

ceres_outcome ceres_dense(uintptr_t problem, int residuals, int n, double *x, int tight);
ceres_outcome ceres_decays(const char *solver, double tolerance, int curves, int samples, const double *times, const double *data, double *x);
ceres_outcome ceres_survey(const char *solver, double tolerance, int links, const int32_t *ends, const double *distances, int n, double weight, double *x);

void evaluateFit(uintptr_t problem, double *x, int n, double *r, double *jacobian);

#ifdef __cplusplus
}
#endif
