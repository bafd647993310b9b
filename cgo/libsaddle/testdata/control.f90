! The problem of control.h, through the Fortran module.
module heated_rod
  use saddle
  implicit none
  integer, parameter :: n = 41
  real(c_double), parameter :: h = 1d0/(n + 1), alpha = 1d-3, below = -1/h - 5, above = -1/h
  type(c_ptr) :: solver
contains
  function times(lower, diagonal, upper, v)
    real(c_double), intent(in) :: lower, diagonal(n), upper, v(n)
    real(c_double) :: times(n)
    times = lower*eoshift(v, -1) + diagonal*v + upper*eoshift(v, 1)
  end function

  function solved(lower, diagonal, upper, v) result(z)
    real(c_double), intent(in) :: lower, diagonal(n), upper, v(n)
    real(c_double) :: z(n), pivots(n)
    integer :: i
    pivots = diagonal
    z = v
    do i = 2, n
      pivots(i) = pivots(i) - lower*upper/pivots(i - 1)
      z(i) = z(i) - lower*z(i - 1)/pivots(i - 1)
    end do
    z(n) = z(n)/pivots(n)
    do i = n - 1, 1, -1
      z(i) = (z(i) - upper*z(i + 1))/pivots(i)
    end do
  end function

  integer(c_int) function rod(request, data) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: data
    real(c_double), pointer :: x(:), out(:), v(:), multipliers(:)
    real(c_double) :: y(n), u(n), miss(n), slopes(n), hessian(2*n), curvature(2*n), delta
    integer :: i
    rod = merge(SADDLE_STOP, SADDLE_DONE, c_associated(data))
    call c_f_pointer(request%x, x, [2*n])
    call c_f_pointer(request%out, out, [request%out_count])
    call c_f_pointer(request%v, v, [request%v_count])
    y = x(:n)
    u = x(n + 1:)
    miss = y - [(sin(8*atan(1d0)*h*i), i=1, n)]
    slopes = 2/h + 5 + 3*h*y**2
    if (c_associated(request%y)) then
      call c_f_pointer(request%y, multipliers, [n])
      hessian = h*[request%sigma + 6*multipliers*y, spread(request%sigma*alpha, 1, n)]
    end if
    select case (request%task)
    case (SADDLE_FUNC)
      out = h/2*sum(miss**2 + alpha*u**2)
    case (SADDLE_GRAD)
      out = h*[miss, alpha*u]
    case (SADDLE_CONS)
      out = times(below, 2/h + 5 + h*y**2, above, y) - h*u
    case (SADDLE_JAC)
      out = [slopes, spread(below, 1, n - 1), spread(above, 1, n - 1), spread(-h, 1, n)]
    case (SADDLE_HESS)
      out = hessian
    case (SADDLE_JAC_PROD)
      out = times(below, slopes, above, v(:n)) - h*v(n + 1:)
    case (SADDLE_JAC_TRANS_PROD)
      out = [times(above, slopes, below, v), -h*v]
    case (SADDLE_HESS_PROD)
      out = hessian*v
    case (SADDLE_STATE_SOLVE)
      out = solved(below, slopes, above, v)
    case (SADDLE_STATE_TRANS_SOLVE)
      out = solved(above, slopes, below, v)
    case (SADDLE_KKT_PRECOND) ! the controls from their diagonal, then the states, and then the multipliers
      if (saddle_get_system(solver, curvature, delta) < 0) error stop 1
      hessian = hessian + curvature + delta
      out(n + 1:2*n) = v(n + 1:2*n)/hessian(n + 1:)
      out(:n) = solved(below, slopes, above, v(2*n + 1:) + h*out(n + 1:2*n))
      out(2*n + 1:) = solved(above, slopes, below, v(:n) - hessian(:n)*out(:n))
    end select
  end function

  subroutine create(offers)
    integer(c_int), intent(in) :: offers
    real(c_double) :: upper(2*n)
    upper = [spread(huge(h), 1, n), spread(12d0, 1, n)]
    solver = saddle_create(2*n, n, SADDLE_FUNC + SADDLE_GRAD + SADDLE_CONS + offers)
    if (saddle_set_bounds(solver, -upper, upper) /= 0) error stop 2
    if (saddle_set_limits(solver, spread(0d0, 1, n), spread(0d0, 1, n)) /= 0) error stop 3
    if (saddle_set_option(solver, "tol", "1e-8") /= 0) error stop 4
  end subroutine

  real(c_double) function objective(status)
    integer(c_int), intent(in) :: status
    if (status /= SADDLE_OPTIMAL) error stop saddle_message(solver)
    objective = saddle_get_number(solver, "objective")
  end function
end module

program control
  use heated_rod
  implicit none
  integer(c_int), parameter :: products = SADDLE_JAC_PROD + SADDLE_JAC_TRANS_PROD + SADDLE_HESS_PROD
  real(c_double) :: origin(2*n) = 0, want
  integer(c_int) :: k, list(2*n), status, answer
  type(saddle_request) :: request
  list = [(k, k=1, 2*n)]

  call create(SADDLE_JAC + SADDLE_HESS)
  if (saddle_set_jacobian_pattern(solver, 4*n - 2, [list(:n), list(2:n), list(:n - 1), list(:n)], &
                                  [list(:n), list(:n - 1), list(2:n), list(n + 1:)], 1) /= 0) error stop 5
  if (saddle_set_hessian_pattern(solver, 2*n, list, list, 1) /= 0) error stop 6
  want = objective(saddle_solve(solver, origin, rod, c_null_ptr))
  call saddle_free(solver)

  call create(products + SADDLE_STATE_SOLVE + SADDLE_STATE_TRANS_SOLVE)
  if (saddle_set_states(solver, n, list, base=1) /= 0) error stop 7
  if (abs(objective(saddle_solve(solver, origin, rod, c_null_ptr)) - want) > 1d-6*want) error stop 8
  if (saddle_get_number(solver, "factorizations") > 0) error stop 9

  ! The same with metrics, by reverse communication.
  if (saddle_set_var_metric(solver, 2*n, values=spread(h, 1, 2*n), base=1) /= 0) error stop 10
  if (saddle_set_cons_metric(solver, 2*n - 1, [list(:n), list(2:n)], [list(:n), list(:n - 1)], &
                             [spread(4*h/6, 1, n), spread(h/6, 1, n - 1)], 1) /= 0) error stop 11
  if (saddle_start(solver, origin) /= 0) error stop 12
  answer = SADDLE_DONE
  do
    status = saddle_next(solver, request, answer)
    if (status /= SADDLE_UNFINISHED) exit
    answer = rod(request, c_null_ptr)
  end do
  if (abs(objective(status) - want) > 1d-6*want) error stop 13
  call saddle_free(solver)

  call create(products + SADDLE_KKT_PRECOND)
  if (abs(objective(saddle_solve(solver, origin, rod, c_null_ptr)) - want) > 1d-6*want) error stop 14
  call saddle_free(solver)
end program
