! The line of fit.c, through the Fortran module.
module line_fit
  use saddle
  implicit none
  real(c_double), parameter :: t(5) = [0, 1, 2, 3, 4], measured(5) = [1, 3, 2, 5, 4]
contains
  integer(c_int) function line(request, data) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: data
    real(c_double), pointer :: x(:), out(:)
    call c_f_pointer(request%x, x, [2])
    call c_f_pointer(request%out, out, [request%out_count])
    if (request%task == SADDLE_RES) out = x(1) + x(2)*t - measured
    if (request%task == SADDLE_RES_JAC) out = [spread(1d0, 1, 5), t]
    line = merge(SADDLE_STOP, SADDLE_DONE, c_associated(data))
  end function
end module

program fit
  use line_fit
  implicit none
  type(c_ptr) :: solver
  real(c_double) :: x(2), r(5), errors(1), covariance(2, 2)
  integer(c_int) :: flags(2), k
  solver = saddle_create(2, 0, SADDLE_RES + SADDLE_RES_JAC)
  if (saddle_set_residuals(solver, 5, SADDLE_SQUARES, 0d0) /= 0) error stop 1
  if (saddle_set_residual_pattern(solver, 10, [(k, k=1, 5), (k, k=1, 5)], [(1, k=1, 5), (2, k=1, 5)], 1) /= 0) error stop 2
  if (saddle_solve(solver, [0d0, 0d0], line, c_null_ptr) /= SADDLE_OPTIMAL) error stop 3
  if (saddle_get_result(solver, x=x) /= 0) error stop 4
  if (saddle_get_fit(solver, r, flags) /= 0) error stop 5
  if (any(abs(x - [1.4d0, 0.8d0]) > 1d-6) .or. abs(sum(r**2) - 3.6d0) > 1d-6 .or. any(flags /= 0)) error stop 6
  if (saddle_standard_errors(solver, 1, [2], 1, 0d0, errors, data=c_null_ptr) /= 0) error stop 7
  if (saddle_covariance(solver, 0, base=1, variance=1d0, covariance=covariance, data=c_null_ptr) /= 0) error stop 8
  if (abs(errors(1) - sqrt(0.12d0)) > 1d-6 .or. abs(covariance(2, 1) + 0.2d0) > 1d-6) error stop 9
  call saddle_free(solver)
end program
