! The Fortran interface to Saddle. saddle.h describes each function. Compile this file with your program.
module saddle
  use, intrinsic :: iso_c_binding
  implicit none
  private :: to_strings

  integer(c_int), parameter :: SADDLE_FUNC = 1, SADDLE_GRAD = 2, SADDLE_CONS = 4, SADDLE_JAC = 8, SADDLE_JAC_PROD = 16, &
    SADDLE_JAC_TRANS_PROD = 32, SADDLE_HESS = 64, SADDLE_HESS_PROD = 128, SADDLE_PRECOND = 256, SADDLE_REDUCE = 512, &
    SADDLE_PROGRESS = 1024
  integer(c_int), parameter :: SADDLE_RES = 2048, SADDLE_RES_JAC = 4096, SADDLE_RES_PROD = 8192, SADDLE_RES_TRANS_PROD = 16384
  integer(c_int), parameter :: SADDLE_STATE_SOLVE = 32768, SADDLE_STATE_TRANS_SOLVE = 65536, SADDLE_KKT_PRECOND = 131072
  integer(c_int), parameter :: SADDLE_VAR_METRIC_PROD = 262144, SADDLE_VAR_METRIC_SOLVE = 524288, &
    SADDLE_CONS_METRIC_PROD = 1048576, SADDLE_CONS_METRIC_SOLVE = 2097152
  integer(c_int), parameter :: SADDLE_SQUARES = 0, SADDLE_HUBER = 1, SADDLE_CAUCHY = 2
  integer(c_int), parameter :: SADDLE_DONE = 0, SADDLE_UNDEFINED = 1, SADDLE_STOP = 2
  integer(c_int), parameter :: SADDLE_ERROR = -1, SADDLE_UNFINISHED = 0, SADDLE_OPTIMAL = 1, SADDLE_NEAR_OPTIMAL = 2, &
    SADDLE_INFEASIBLE = 3, SADDLE_UNBOUNDED = 4, SADDLE_STALLED = 5, SADDLE_ITERATION_LIMIT = 6, &
    SADDLE_EVALUATION_LIMIT = 7, SADDLE_TIME_LIMIT = 8, SADDLE_STOPPED = 9, SADDLE_GAP_CLOSED = 10

  ! Reach the arrays by c_f_pointer.
  type, bind(c) :: saddle_request
    integer(c_int) :: task, out_count, v_count
    real(c_double) :: sigma
    type(c_ptr) :: out, v, x, y
  end type

  abstract interface
    integer(c_int) function saddle_callback(request, data) bind(c)
      import
      type(saddle_request), intent(in) :: request
      type(c_ptr), value :: data
    end function
    subroutine saddle_logger(line, length, data) bind(c)
      import
      integer(c_int), value :: length
      character(kind=c_char), intent(in) :: line(length)
      type(c_ptr), value :: data
    end subroutine
  end interface

  ! An optional argument that is left out is NULL.
  interface
    type(c_ptr) function saddle_create(n, m, offers) bind(c)
      import
      integer(c_int), value :: n, m, offers
    end function
    subroutine saddle_free(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function saddle_set_bounds(solver, lower, upper) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: lower(*), upper(*)
    end function
    integer(c_int) function saddle_set_scaling(solver, objective, variables, constraints) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), value :: objective
      real(c_double), intent(in), optional :: variables(*), constraints(*)
    end function
    integer(c_int) function saddle_set_noise(solver, objective, constraints, steps) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), value :: objective
      real(c_double), intent(in), optional :: constraints(*), steps(*)
    end function
    integer(c_int) function saddle_set_limits(solver, lower, upper) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: lower(*), upper(*)
    end function
    integer(c_int) function saddle_set_jacobian_pattern(solver, count, rows, cols, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in) :: rows(*), cols(*)
    end function
    integer(c_int) function saddle_set_hessian_pattern(solver, count, rows, cols, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in) :: rows(*), cols(*)
    end function
    integer(c_int) function saddle_solve(solver, x0, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      real(c_double), intent(in), optional :: x0(*)
      procedure(saddle_callback) :: callback
    end function
    integer(c_int) function saddle_start(solver, x0) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: x0(*)
    end function
    integer(c_int) function saddle_next(solver, request, answer) bind(c)
      import
      type(c_ptr), value :: solver
      type(saddle_request), intent(out) :: request
      integer(c_int), value :: answer
    end function
    integer(c_int) function saddle_get_result(solver, f, x, c, y, z) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out), optional :: f, x(*), c(*), y(*), z(*)
    end function
    integer(c_int) function saddle_get_iterations(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function saddle_set_linear(solver, height, count, rows, cols, values, base, lower, upper) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: height, count, base
      integer(c_int), intent(in) :: rows(*), cols(*)
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(in), optional :: lower(*), upper(*)
    end function
    integer(c_int) function saddle_set_equations(solver, complementarity) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: complementarity
    end function
    ! Pass c_loc of an array that is a target, since the solver keeps the address.
    integer(c_int) function saddle_set_parameters(solver, count, parameters) bind(c)
      import
      type(c_ptr), value :: solver, parameters
      integer(c_int), value :: count
    end function
    integer(c_int) function saddle_set_log(solver, logger, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      procedure(saddle_logger), optional :: logger
    end function
    integer(c_int) function saddle_set_start(solver, x, y, z) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(in), optional :: y(*), z(*)
    end function
    integer(c_int) function saddle_get_conflict(solver, bound_moves, limit_moves) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out), optional :: bound_moves(*), limit_moves(*)
    end function
    integer(c_int) function saddle_get_ray(solver, rates) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out), optional :: rates(*)
    end function
    integer(c_int) function saddle_check_derivatives(solver, x, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      real(c_double), intent(in) :: x(*)
      procedure(saddle_callback) :: callback
    end function
    integer(c_int) function saddle_forward(solver, parameters, bounds, limits, f, x, y, z, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      real(c_double), intent(in), optional :: parameters(*), bounds(*), limits(*)
      real(c_double), intent(out), optional :: f, x(*), y(*), z(*)
      procedure(saddle_callback) :: callback
    end function
    integer(c_int) function saddle_adjoint(solver, f, x, y, z, parameters, bounds, limits, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      real(c_double), value :: f
      real(c_double), intent(in), optional :: x(*), y(*), z(*)
      real(c_double), intent(out), optional :: parameters(*), bounds(*), limits(*)
      procedure(saddle_callback) :: callback
    end function
    integer(c_int) function saddle_set_residuals(solver, count, loss, scale) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, loss
      real(c_double), value :: scale
    end function
    integer(c_int) function saddle_set_residual_pattern(solver, count, rows, cols, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in) :: rows(*), cols(*)
    end function
    integer(c_int) function saddle_get_fit(solver, residuals, unidentifiable) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out), optional :: residuals(*)
      integer(c_int), intent(out), optional :: unidentifiable(*)
    end function
    integer(c_int) function saddle_standard_errors(solver, count, list, base, variance, errors, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      integer(c_int), value :: count, base
      integer(c_int), intent(in), optional :: list(*)
      real(c_double), value :: variance
      real(c_double), intent(out) :: errors(*)
      procedure(saddle_callback), optional :: callback
    end function
    integer(c_int) function saddle_covariance(solver, count, list, base, variance, covariance, callback, data) bind(c)
      import
      type(c_ptr), value :: solver, data
      integer(c_int), value :: count, base
      integer(c_int), intent(in), optional :: list(*)
      real(c_double), value :: variance
      real(c_double), intent(out) :: covariance(*)
      procedure(saddle_callback), optional :: callback
    end function
    integer(c_int) function saddle_set_affine(solver, flags) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), intent(in), optional :: flags(*)
    end function
    integer(c_int) function saddle_add_block(solver, number, block, shared, links, base) bind(c)
      import
      type(c_ptr), value :: solver, block
      integer(c_int), value :: number, base
      integer(c_int), intent(in), optional :: shared(*), links(*)
    end function
    integer(c_int) function saddle_get_block(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function saddle_set_rank(solver, rank) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: rank
    end function
    integer(c_int) function saddle_set_states(solver, count, states, equations, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in), optional :: states(*), equations(*)
    end function
    integer(c_int) function saddle_set_var_metric(solver, count, rows, cols, values, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in), optional :: rows(*), cols(*)
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function saddle_set_cons_metric(solver, count, rows, cols, values, base) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count, base
      integer(c_int), intent(in), optional :: rows(*), cols(*)
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function saddle_get_system(solver, curvature, delta, dual) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out), optional :: curvature(*), delta, dual(*)
    end function
  end interface

contains

  integer(c_int) function saddle_set_option(solver, name, value)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name, value
    interface
      integer(c_int) function set_option(solver, name, value) bind(c, name="saddle_set_option")
        import
        type(c_ptr), value :: solver
        character(kind=c_char), intent(in) :: name(*), value(*)
      end function
    end interface
    saddle_set_option = set_option(solver, trim(name) // c_null_char, trim(value) // c_null_char)
  end function

  function saddle_get_number(solver, name) result(number)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double) :: number
    interface
      real(c_double) function get_number(solver, name) bind(c, name="saddle_get_number")
        import
        type(c_ptr), value :: solver
        character(kind=c_char), intent(in) :: name(*)
      end function
    end interface
    number = get_number(solver, trim(name) // c_null_char)
  end function

  integer(c_int) function saddle_set_names(solver, variables, constraints)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in), optional :: variables(:), constraints(:)
    interface
      integer(c_int) function set_names(solver, variables, constraints) bind(c, name="saddle_set_names")
        import
        type(c_ptr), value :: solver
        type(c_ptr), intent(in), optional :: variables(*), constraints(*)
      end function
    end interface
    character(kind=c_char), allocatable, target :: variable_text(:, :), constraint_text(:, :)
    type(c_ptr), allocatable :: variable_list(:), constraint_list(:) ! one that is not allocated counts as left out
    if (present(variables)) call to_strings(variables, variable_text, variable_list)
    if (present(constraints)) call to_strings(constraints, constraint_text, constraint_list)
    saddle_set_names = set_names(solver, variable_list, constraint_list)
  end function

  ! The list ends in a null pointer, so that too few names are an error.
  subroutine to_strings(names, text, list)
    character(*), intent(in) :: names(:)
    character(kind=c_char), allocatable, target, intent(out) :: text(:, :)
    type(c_ptr), allocatable, intent(out) :: list(:)
    integer :: k
    allocate (text(len(names) + 1, size(names)), list(size(names) + 1))
    do k = 1, size(names)
      text(:len_trim(names(k)) + 1, k) = transfer(trim(names(k)) // c_null_char, [c_null_char])
      list(k) = c_loc(text(1, k))
    end do
    list(size(list)) = c_null_ptr
  end subroutine

  function saddle_message(solver) result(text)
    type(c_ptr), intent(in) :: solver
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    interface
      type(c_ptr) function message(solver) bind(c, name="saddle_message")
        import
        type(c_ptr), value :: solver
      end function
      integer(c_size_t) function strlen(string) bind(c)
        import
        type(c_ptr), value :: string
      end function
    end interface
    call c_f_pointer(message(solver), letters, [strlen(message(solver))])
    allocate (character(size(letters)) :: text)
    text = transfer(letters, text)
  end function

end module
