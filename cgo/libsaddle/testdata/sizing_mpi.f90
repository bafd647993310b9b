! The problem of sizing_mpi.c, through the Fortran module.
module sized_bars
  use mpi_f08
  use saddle
  implicit none
  integer, parameter :: bars = 62, groups = 2, each = bars/groups
  integer :: rank, n, m
  integer, allocatable :: group(:) ! of this rank's bars
  real(c_double), allocatable :: load(:)
contains
  ! Every rank gets each group's mean of the values.
  function means(values)
    real(c_double), intent(in) :: values(n)
    real(c_double) :: means(groups), shares(groups)
    integer :: i
    shares = [(sum(values, group == i)/each, i=1, groups)]
    call MPI_Allreduce(shares, means, groups, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  end function

  integer(c_int) function answer(request, data) bind(c)
    type(saddle_request), intent(in) :: request
    type(c_ptr), value :: data
    real(c_double), pointer, contiguous :: x(:), out(:), v(:)
    real(c_double) :: by_group(groups)
    answer = merge(SADDLE_STOP, SADDLE_DONE, c_associated(data))
    call c_f_pointer(request%x, x, [n])
    call c_f_pointer(request%out, out, [request%out_count])
    call c_f_pointer(request%v, v, [request%v_count])
    select case (request%task)
    case (SADDLE_FUNC)
      out = sum(x)/each
    case (SADDLE_GRAD)
      out = 1d0/each
    case (SADDLE_CONS)
      by_group = means(load/x)
      if (rank == 0) out = by_group
    case (SADDLE_JAC_TRANS_PROD)
      if (rank == 0) by_group = v
      call MPI_Bcast(by_group, groups, MPI_DOUBLE_PRECISION, 0, MPI_COMM_WORLD)
      out = -by_group(group)*load/x**2/each
    case (SADDLE_REDUCE)
      if (request%out_count > 0) call MPI_Allreduce(MPI_IN_PLACE, out, size(out), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
      if (request%v_count > 0) call MPI_Allreduce(MPI_IN_PLACE, v, size(v), MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
    end select
  end function

  subroutine solves(method, hessian)
    character(*), intent(in), optional :: method, hessian
    real(c_double) :: f, x(n), y(groups), root(groups)
    type(c_ptr) :: solver
    solver = saddle_create(n, m, SADDLE_FUNC + SADDLE_GRAD + SADDLE_CONS + SADDLE_JAC_TRANS_PROD + SADDLE_REDUCE)
    if (saddle_set_bounds(solver, spread(0.1d0, 1, n), spread(10d0, 1, n)) /= 0) error stop 1
    if (saddle_set_limits(solver, upper=spread(1d0, 1, groups)) /= 0) error stop 2
    if (present(method)) then
      if (saddle_set_option(solver, "method", method) /= 0) error stop 3
    end if
    if (present(hessian)) then
      if (saddle_set_option(solver, "hessian", hessian) /= 0) error stop 4
    end if
    if (saddle_solve(solver, spread(6d0, 1, n), answer, c_null_ptr) /= SADDLE_OPTIMAL) error stop saddle_message(solver)
    if (saddle_get_result(solver, f, x, y=y) /= 0) error stop 5

    root = means(sqrt(load))
    if (abs(f - sum(root**2)) > 1d-5*f) error stop 6
    if (any(abs(x - sqrt(load)*root(group)) > 1d-3)) error stop 7
    if (any(abs(y(:m) - root(:m)**2) > 1d-3)) error stop 8
    call saddle_free(solver)
  end subroutine
end module

program sizing
  use sized_bars
  implicit none
  integer :: ranks, provided, first, j
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = bars*rank/ranks
  n = bars*(rank + 1)/ranks - first
  m = merge(groups, 0, rank == 0)
  group = [(mod(j, groups) + 1, j=first, first + n - 1)]
  load = [(2 + sin(9d0*j/bars), j=first, first + n - 1)]

  call solves("mma")
  call solves("interior", "limited-memory")
  call solves()
  call MPI_Finalize()
end program
