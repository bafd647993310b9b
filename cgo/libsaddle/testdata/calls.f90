! The calls of calls.c, through the Fortran module. That file derives the values.
module functions
  use saddle
  implicit none
  real(c_double), target :: aim(2) = [3, 4]
  real(c_double) :: error = 0, last_f = 0
  integer :: iterates = 0
  character(:), allocatable :: log_text
contains
  integer(c_int) function disc(request, solver) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: solver
    real(c_double), pointer :: x(:), y(:), out(:)
    call c_f_pointer(request%x, x, [2])
    call c_f_pointer(request%out, out, [request%out_count])
    select case (request%task)
    case (SADDLE_FUNC)
      out = sum((x - aim)**2)
    case (SADDLE_GRAD)
      out = 2*(x - aim)
    case (SADDLE_CONS)
      out = sum(x**2)
    case (SADDLE_JAC)
      out = 2*x + [0d0, error]
    case (SADDLE_HESS)
      call c_f_pointer(request%y, y, [1])
      out = 2*(request%sigma + y(1))*[1, 0, 1]
    case (SADDLE_PROGRESS)
      iterates = iterates + 1
      last_f = saddle_get_number(solver, "objective")
    end select
    disc = SADDLE_DONE
  end function

  ! The market's equations, or else the objective -x(1).
  integer(c_int) function others(request, data) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: data
    real(c_double), pointer :: x(:), out(:)
    if (c_associated(data)) error stop "the data is not what was passed"
    call c_f_pointer(request%x, x, [2])
    call c_f_pointer(request%out, out, [request%out_count])
    select case (request%task)
    case (SADDLE_CONS)
      out = [x(1)**2 - (6 - x(1)), x(2) - 2*x(1)]
    case (SADDLE_FUNC)
      out = -x(1)
    case (SADDLE_GRAD)
      out = [-1, 0]
    case (SADDLE_HESS)
      out = 0
    end select
    others = SADDLE_DONE
  end function

  subroutine keep_line(line, length, data) bind(c)
    integer(c_int), value :: length
    character(kind=c_char), intent(in) :: line(length)
    type(c_ptr), value :: data
    if (c_associated(data)) error stop "the data is not what was passed"
    log_text = log_text // transfer(line, repeat(" ", length)) // "|"
  end subroutine
end module

program calls
  use functions
  implicit none
  real(c_double), parameter :: origin(2) = 0
  real(c_double) :: f, x(2), y(2), parameters(2), bounds(2), limits(1), estimate, actual
  type(c_ptr) :: s

  s = saddle_create(2, 1, SADDLE_FUNC + SADDLE_GRAD + SADDLE_CONS + SADDLE_JAC + SADDLE_HESS + SADDLE_PROGRESS)
  call expect(SADDLE_ERROR, saddle_solve(s, origin, disc, s))
  call has(saddle_message(s), "saddle_set_limits")
  call expect(0, saddle_set_limits(s, upper=[1d0]))

  call expect(0, saddle_set_option(s, "tol", "1D-4"))
  call expect(SADDLE_OPTIMAL, saddle_solve(s, origin, disc, s))
  estimate = saddle_get_number(s, "objective_error")
  actual = abs(saddle_get_number(s, "objective") - 16)
  if (.not. (estimate > 0 .and. actual <= 3*estimate .and. estimate <= 3*actual)) error stop "the estimate is not near the error"
  iterates = 0
  call expect(0, saddle_set_option(s, "tol", "1D-9"))

  call expect(0, saddle_check_derivatives(s, [3d0, 4d0], disc, s))
  call expect(SADDLE_ERROR, saddle_set_names(s, ["east"]))
  call expect(0, saddle_set_names(s, constraints=["rim"]))
  call expect(0, saddle_set_names(s, ["east ", "north"], ["rim   "]))
  error = 1
  call expect(1, saddle_check_derivatives(s, [3d0, 4d0], disc, s))
  call has(saddle_message(s), 'constraint "rim" and variable "north"')
  error = 0

  log_text = ""
  call expect(0, saddle_set_log(s, keep_line, c_null_ptr))
  call expect(0, saddle_set_parameters(s, 2, c_loc(aim)))
  call expect(SADDLE_OPTIMAL, saddle_solve(s, origin, disc, s))
  call has(log_text, "|status       optimal")
  call expect(iterates - 1, saddle_get_iterations(s))
  call near([last_f], [16d0])
  call near([saddle_get_number(s, "analyses")], [1d0])
  call expect(0, saddle_set_log(s, data=c_null_ptr))

  call expect(0, saddle_forward(s, parameters=[1d0, 0d0], f=f, x=x, callback=disc, data=s))
  call near([f, x], [4.8d0, 16d0/125, -12d0/125])
  call expect(0, saddle_adjoint(s, 1d0, parameters=parameters, limits=limits, callback=disc, data=s))
  call near([parameters, limits], [4.8d0, 6.4d0, -4d0])

  call expect(0, saddle_set_start(s, [0.6d0, 0.8d0], y=[4d0]))
  call expect(SADDLE_OPTIMAL, saddle_solve(s, callback=disc, data=s))
  if (saddle_get_iterations(s) > 1) error stop "the start's multiplier was not used"

  call expect(0, saddle_set_linear(s, 1, 2, [1, 1], [1, 2], [1d0, -1d0], 1, [0d0], [0d0]))
  call expect(SADDLE_OPTIMAL, saddle_solve(s, origin, disc, s))
  call expect(0, saddle_get_result(s, y=y))
  call near(y, [7*sqrt(0.5d0) - 1, -1d0])
  call saddle_free(s)

  s = saddle_create(2, 2, SADDLE_CONS)
  call expect(0, saddle_set_equations(s, 0))
  call expect(SADDLE_OPTIMAL, saddle_solve(s, [1d0, 1d0], others, c_null_ptr))
  call expect(0, saddle_get_result(s, x=x))
  call near(x, [2d0, 4d0])
  call saddle_free(s)

  s = saddle_create(2, 0, SADDLE_FUNC + SADDLE_GRAD + SADDLE_HESS)
  call expect(0, saddle_set_linear(s, 1, 2, [1, 1], [1, 2], [1d0, 2d0], 1, [5d0], [5d0]))
  call expect(SADDLE_UNBOUNDED, saddle_solve(s, origin, others, c_null_ptr))
  call expect(2, saddle_get_ray(s, x))
  call near(x, [1d0, -0.5d0])
  call expect(0, saddle_set_bounds(s, origin, [1d0, 1d0]))
  call expect(SADDLE_INFEASIBLE, saddle_solve(s, origin, others, c_null_ptr))
  call expect(3, saddle_get_conflict(s, bounds, limits))
  call near([bounds, limits], [2d0, 1d0, -2d0])
  call saddle_free(s)

contains

  subroutine expect(wanted, code)
    integer(c_int), intent(in) :: wanted, code
    if (code == wanted) return
    print *, "wanted", wanted, "and got", code
    error stop saddle_message(s)
  end subroutine

  subroutine near(got, wanted)
    real(c_double), intent(in) :: got(:), wanted(:)
    if (all(abs(got - wanted) < 1d-5)) return
    print *, "wanted", wanted, "and got", got
    error stop
  end subroutine

  subroutine has(text, part)
    character(*), intent(in) :: text, part
    if (index(text, part) == 0) error stop "no " // part // " in " // text
  end subroutine

end program
