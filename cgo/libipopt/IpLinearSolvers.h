/* Which values of the option linear_solver a program may choose. */
#ifndef SADDLE_IPOPT_LINEAR_SOLVERS_H
#define SADDLE_IPOPT_LINEAR_SOLVERS_H

#include "IpTypes.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef unsigned int IpoptLinearSolver;

#define IPOPTLINEARSOLVER_MA27 (1u << 0)
#define IPOPTLINEARSOLVER_MA57 (1u << 1)
#define IPOPTLINEARSOLVER_MA77 (1u << 2)
#define IPOPTLINEARSOLVER_MA86 (1u << 3)
#define IPOPTLINEARSOLVER_MA97 (1u << 4)
#define IPOPTLINEARSOLVER_MC19 (1u << 5)
#define IPOPTLINEARSOLVER_ALLHSL ((1u << 6) - 1)
#define IPOPTLINEARSOLVER_PARDISO (1u << 6)
#define IPOPTLINEARSOLVER_PARDISOMKL (1u << 7)
#define IPOPTLINEARSOLVER_SPRAL (1u << 8)
#define IPOPTLINEARSOLVER_WSMP (1u << 9)
#define IPOPTLINEARSOLVER_MUMPS (1u << 10)

/* Saddle uses its own factorisation under every name. This returns MUMPS, as the usual build of Ipopt does. */
IpoptLinearSolver IpoptGetAvailableLinearSolvers(int built_in_only);

#ifdef __cplusplus
}
#endif

#endif
