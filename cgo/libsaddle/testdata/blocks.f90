! Block i minimises (x - i)**2, and x is shared, so it is the mean of 0, 1 and 2.
program blocks
  use saddle
  implicit none
  type(c_ptr) :: whole, part(0:2)
  type(saddle_request) :: request
  real(c_double), pointer :: x(:), out(:)
  real(c_double) :: shared(1)
  integer(c_int) :: i, status

  whole = saddle_create(1, 0, 0)
  if (saddle_set_rank(whole, 0) /= 0) error stop saddle_message(whole)
  do i = 0, 2
    part(i) = saddle_create(1, 0, SADDLE_FUNC + SADDLE_GRAD)
    if (saddle_set_affine(part(i)) /= 0) error stop saddle_message(part(i))
    if (saddle_set_start(part(i), [5d0]) /= 0) error stop saddle_message(part(i))
    if (saddle_add_block(whole, i, part(i), shared=[1], base=1) /= 0) error stop saddle_message(whole)
  end do
  status = saddle_start(whole)
  do while (status == SADDLE_UNFINISHED)
    status = saddle_next(whole, request, SADDLE_DONE)
    if (status /= SADDLE_UNFINISHED) exit
    call c_f_pointer(request%x, x, [1])
    call c_f_pointer(request%out, out, [1])
    i = saddle_get_block(whole)
    out = merge((x - i)**2, 2 * (x - i), request%task == SADDLE_FUNC)
  end do
  if (status /= SADDLE_OPTIMAL) error stop saddle_message(whole)
  if (saddle_get_result(whole, x=shared) /= 0) error stop saddle_message(whole)
  if (abs(shared(1) - 1) > 1d-5) error stop "the shared variable is wrong"
  call saddle_free(whole)
  do i = 0, 2
    call saddle_free(part(i))
  end do
end program
