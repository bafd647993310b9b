/* Ipopt's C interface, as libsaddle_ipopt offers it. Saddle does the solving:
 *
 *     minimise f(x)  subject to  g_L <= g(x) <= g_U,  x_L <= x <= x_U.
 *
 * The types are those of Ipopt 3.14. The library also serves programs that were compiled with
 * an older header, in which Bool is int. docs/embedding.md lists the differences from Ipopt. */
#ifndef SADDLE_IPOPT_STD_C_INTERFACE_H
#define SADDLE_IPOPT_STD_C_INTERFACE_H

#include <stdbool.h>

#include "IpReturnCodes.h"
#include "IpTypes.h"
#include "IpoptConfig.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef void *UserDataPtr;
typedef struct IpoptProblemInfo *IpoptProblem;

/* The names from before 3.14. */
typedef double Number;
typedef int Index;
typedef int Int;
typedef bool Bool;
#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif

/* Callbacks run on the thread that called IpoptSolve. One that returns false makes the method step back.
 * new_x is false only if the last evaluation, by any of them, was at the same x. */
typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr data);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *gradient, UserDataPtr data);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr data);

/* These two fill rows and cols if values is NULL, and x and lambda are then NULL too. Otherwise they fill values.
 * Entries in the same place add up. The Hessian is that of sigma f + lambda'g, and lists each off-diagonal pair in one triangle or the other, not in both. */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex count, ipindex *rows, ipindex *cols,
                              ipnumber *values, UserDataPtr data);
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber sigma, ipindex m, ipnumber *lambda, bool new_lambda,
                          ipindex count, ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data);

/* Is told of the start and of each iterate, and returns false to stop. */
typedef bool (*Intermediate_CB)(ipindex mode, ipindex iteration, ipnumber f, ipnumber inf_pr, ipnumber inf_du, ipnumber mu,
                                ipnumber step_norm, ipnumber regularization, ipnumber alpha_du, ipnumber alpha_pr, ipindex trials,
                                UserDataPtr data);

/* Copies the bounds, of which those of size 1e19 or more are absent. Base, 0 or 1, is the first index.
 * Returns NULL if a size is impossible or something needed is NULL. */
IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m, ipnumber *g_L, ipnumber *g_U,
                                ipindex jacobian_count, ipindex hessian_count, ipindex base, Eval_F_CB eval_f, Eval_G_CB eval_g,
                                Eval_Grad_F_CB eval_grad_f, Eval_Jac_G_CB eval_jac_g, Eval_H_CB eval_h);
void FreeIpoptProblem(IpoptProblem problem);

/* On an error these print its cause and return false. The file ipopt.opt, which IpoptSolve reads, overrides them. */
bool AddIpoptStrOption(IpoptProblem problem, const char *name, const char *value);
bool AddIpoptNumOption(IpoptProblem problem, const char *name, ipnumber value);
bool AddIpoptIntOption(IpoptProblem problem, const char *name, ipindex value);

/* Copies the log of all later solves to a file. */
bool OpenIpoptOutputFile(IpoptProblem problem, const char *path, int print_level);

/* The factors count under nlp_scaling_method=user-scaling. A negative one for the objective asks for a maximum. */
bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber objective, ipnumber *variables, ipnumber *constraints);

/* NULL removes the callback. */
bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB callback);

/* Solves from x, and overwrites it. The other arrays may be NULL. The multipliers are also read, under warm_start_init_point=yes.
 * At a solution, the gradient of f + lambda'g - z_L + z_U = 0. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *f, ipnumber *lambda,
                                        ipnumber *z_L, ipnumber *z_U, UserDataPtr data);

/* These two fill the arrays that are not NULL. They return false outside the intermediate callback, and if n or m is wrong. */
bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x, ipnumber *z_L, ipnumber *z_U,
                            ipindex m, ipnumber *g, ipnumber *lambda);
bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x_L_violation, ipnumber *x_U_violation,
                               ipnumber *x_L_complementarity, ipnumber *x_U_complementarity, ipnumber *lagrangian_gradient,
                               ipindex m, ipnumber *g_violation, ipnumber *g_complementarity);

/* Gives the numbers of IpoptConfig.h to those that are not NULL. */
void GetIpoptVersion(int *major, int *minor, int *release);

#ifdef __cplusplus
}
#endif

#endif
