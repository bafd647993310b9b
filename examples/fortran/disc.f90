! The point of the unit disc nearest to a target, with 1-based indices.
!
!     gfortran $(pkg-config --variable=prefix saddle)/include/saddle.f90 disc.f90 $(pkg-config --libs saddle)
module disc
  use saddle
  implicit none
contains
  integer(c_int) function evaluate(request, data) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: data
    real(c_double), pointer :: x(:), y(:), out(:), aim(:)
    call c_f_pointer(request%x, x, [2])
    call c_f_pointer(request%out, out, [request%out_count])
    call c_f_pointer(data, aim, [2])
    select case (request%task)
    case (SADDLE_FUNC)
      out = sum((x - aim)**2)
    case (SADDLE_GRAD)
      out = 2*(x - aim)
    case (SADDLE_CONS)
      out = sum(x**2)
    case (SADDLE_JAC)
      out = 2*x
    case (SADDLE_HESS)
      call c_f_pointer(request%y, y, [1])
      out = 2*(request%sigma + y(1))
    end select
    evaluate = SADDLE_DONE
  end function
end module

program main
  use disc
  implicit none
  real(c_double), target :: aim(2) = [3, 4]
  real(c_double) :: x(2) = 0
  type(c_ptr) :: solver

  solver = saddle_create(2, 1, SADDLE_FUNC + SADDLE_GRAD + SADDLE_CONS + SADDLE_JAC + SADDLE_HESS)
  call expect(0, saddle_set_limits(solver, upper=[1d0]))
  call expect(0, saddle_set_jacobian_pattern(solver, 2, [1, 1], [1, 2], 1))
  call expect(0, saddle_set_hessian_pattern(solver, 2, [1, 2], [1, 2], 1))
  call expect(0, saddle_set_option(solver, "tol", "1D-8"))
  call expect(SADDLE_OPTIMAL, saddle_solve(solver, x, evaluate, c_loc(aim)))
  call expect(0, saddle_get_result(solver, x=x))
  print "(2f10.6, 2x, a)", x, saddle_message(solver)
  if (maxval(abs(x - aim/5)) > 1d-7) error stop "that is not the nearest point"
  call saddle_free(solver)

contains

  subroutine expect(wanted, code)
    integer(c_int), intent(in) :: wanted, code
    if (code /= wanted) error stop saddle_message(solver)
  end subroutine

end program
