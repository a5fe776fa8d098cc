!> Fits views of a call's arrays into a seam_problem, and runs it. This knows no kind of real.
module seamline_batches
  use seamline_binding
  use seamline_views
  implicit none
  private
  public :: batch, seam_plan, open_batch, along, each_line, material, set_grid, set_end, set_range
  public :: set_series, set_history, run_batch, destroy_plan

  !> Working memory and factors that last from call to call, on batches of one shape.
  type :: seam_plan
    private
    type(c_ptr) :: handle = c_null_ptr
    logical :: factored = .false.
  end type

  integer, parameter :: FEW_LINES = 128 ! their active ranges need no allocation

  type :: batch
    type(seam_problem) :: problem
    type(seam_result) :: result
    type(seam_report) :: report
    integer :: rank = 1, dim = 1
    integer(c_int64_t) :: extent(MOST_RANK) = 1
    integer(c_int64_t) :: few(FEW_LINES, 2)
    integer(c_int64_t), allocatable :: many(:, :)
  end type

contains

  recursive subroutine open_batch(b, form, precision, u, dim, periodic, line_status)
    type(batch), intent(inout) :: b
    integer(c_int32_t), intent(in) :: form, precision
    type(array_view), intent(in) :: u, line_status
    integer, intent(in), optional :: dim
    logical, intent(in), optional :: periodic
    integer :: d
    d = u%rank
    if (present(dim)) d = dim
    if (u%rank < 1 .or. u%rank > MOST_RANK) call refuse(b%report, "u must have 1 to 4 dimensions")
    if (d < 1 .or. d > u%rank) call refuse(b%report, "dim is not a dimension of u")
    if (b%report%status /= SEAM_OK) return
    b%rank = u%rank
    b%dim = d
    b%extent = u%extent
    b%problem%form = form
    b%problem%precision = precision
    b%problem%periodic = merge(1, 0, is_set(periodic))
    b%problem%nodes = u%extent(d)
    b%problem%line_axes = u%rank - 1
    b%problem%lines(1) = 1
    b%problem%lines(:d - 1) = u%extent(:d - 1)
    b%problem%lines(d:u%rank - 1) = u%extent(d + 1:u%rank)
    b%result%u = along(b, "u", u, b%problem%nodes)
    b%result%status = each_line(b, "line_status", line_status)
  end subroutine

  !> An array with `entries` values along each line: a scalar, one profile for all lines, or an array
  !> like u. An extent of 1 across the lines is shared between them.
  recursive function along(b, name, v, entries) result(array)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    integer(c_int64_t), intent(in) :: entries
    type(seam_array) :: array
    integer(c_int64_t) :: wanted(MOST_RANK)
    logical :: fits
    array%data = v%data
    if (v%rank <= 0) return
    wanted = b%extent
    wanted(b%dim) = entries
    if (v%rank == 1) then
      fits = v%extent(1) == entries
      array%stride = v%stride(1)
    else
      fits = v%rank == b%rank .and. v%extent(b%dim) == entries .and. &
             all(v%extent == wanted .or. v%extent == 1)
      array%stride = v%stride(b%dim)
      array%line_stride(:b%dim - 1) = v%stride(:b%dim - 1)
      array%line_stride(b%dim:MOST_RANK - 1) = v%stride(b%dim + 1:)
    end if
    if (.not. fits) call refuse_shape(b%report, name, v, wanted(:b%rank))
  end function

  !> A scalar, or an array like u without the lines' dimension.
  recursive function each_line(b, name, v) result(array)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    type(seam_array) :: array
    array%data = v%data
    array%line_stride(:MOST_RANK) = v%stride
    if (v%rank <= 0) return
    associate (lines => b%problem%lines(:b%rank - 1))
      if (v%rank /= b%rank - 1 .or. any(v%extent(:b%rank - 1) /= lines)) &
        call refuse_shape(b%report, name, v, lines)
    end associate
  end function

  !> An array on the nodes, or with `per_layer` on the layers.
  recursive type(seam_array) function material(b, name, v, per_layer) result(array)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    logical, intent(in), optional :: per_layer
    array = along(b, name, v, merge(b%problem%max_interfaces + 1, b%problem%nodes, is_set(per_layer)))
    array%per_layer = merge(1, 0, is_set(per_layer) .and. v%rank >= 0)
  end function

  !> Each list has x, origin, length and interfaces: of the kind of u, and of real64.
  recursive subroutine set_grid(b, plain, wide)
    type(batch), intent(inout) :: b
    type(array_view), intent(in) :: plain(4), wide(4)
    type(array_view) :: given(4)
    if (any(plain%rank >= 0) .and. any(wide%rank >= 0)) &
      call refuse(b%report, "give all of x, origin, length and interfaces by their names with 64, or none")
    b%problem%f64_geometry = merge(1, 0, any(wide%rank >= 0))
    given = merge(wide, plain, any(wide%rank >= 0))
    if (given(4)%rank >= 0) b%problem%max_interfaces = given(4)%extent(merge(b%dim, 1, given(4)%rank > 1))
    b%problem%x = along(b, "x", given(1), b%problem%nodes)
    b%problem%origin = each_line(b, "origin", given(2))
    b%problem%length = each_line(b, "length", given(3))
    b%problem%interfaces = along(b, "interfaces", given(4), b%problem%max_interfaces)
  end subroutine

  recursive function set_end(b, side, value, h, flux) result(boundary)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: side
    type(array_view), intent(in) :: value, h, flux
    type(seam_end) :: boundary
    if (flux%rank >= 0) then
      if (max(value%rank, h%rank) >= 0) &
        call refuse(b%report, side//"_flux cannot be given with "//side//" or "//side//"_h")
      boundary%kind = SEAM_END_NEUMANN
      boundary%value = each_line(b, side, flux)
    else if (max(value%rank, h%rank) >= 0) then
      boundary%kind = merge(SEAM_END_ROBIN, SEAM_END_DIRICHLET, h%rank >= 0)
      boundary%value = each_line(b, side, value)
      boundary%h = each_line(b, side, h)
    end if
  end function

  !> Makes an end one whose value, or whose flux, is given for each time.
  recursive function set_series(b, side, boundary, values, fluxes, steps) result(array)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: side
    type(seam_end), intent(inout) :: boundary
    type(array_view), intent(in) :: values, fluxes
    integer(c_int64_t), intent(in) :: steps
    type(seam_array) :: array
    if (fluxes%rank >= 0 .and. (values%rank >= 0 .or. boundary%kind /= SEAM_END_DEFAULT)) &
      call refuse(b%report, side//"_flux_series cannot be given with another condition at that end")
    if (values%rank >= 0 .and. boundary%kind == SEAM_END_DEFAULT) boundary%kind = SEAM_END_DIRICHLET
    if (fluxes%rank >= 0) boundary%kind = SEAM_END_NEUMANN
    array = along(b, side//"_series", merge(fluxes, values, fluxes%rank >= 0), steps + 1)
  end function

  !> An array like u, with one more dimension for the frames.
  recursive subroutine set_history(b, run, history)
    type(batch), intent(inout) :: b
    type(seam_evolution), intent(inout) :: run
    type(array_view), intent(in) :: history
    type(array_view) :: frame
    if (history%rank < 0) return
    if (history%rank /= b%rank + 1 .or. history%rank > MOST_RANK .or. run%every < 1) then
      call refuse(b%report, "history needs every, and one dimension more than u, of at most 4")
      return
    end if
    if (history%extent(history%rank) /= run%steps / run%every) &
      call refuse_shape(b%report, "history", history, [b%extent(:b%rank), run%steps / run%every])
    frame = history
    frame%rank = b%rank
    frame%extent(history%rank) = 1
    frame%stride(history%rank) = 0
    run%history = along(b, "history", frame, b%problem%nodes)
    run%history_stride = history%stride(history%rank)
  end subroutine

  !> Copies each line's limit, as the 64-bit integer that the library takes.
  recursive function widened(b, name, v, shift, room) result(array)
    type(batch), intent(inout) :: b
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    integer, intent(in) :: shift
    integer(c_int64_t), intent(inout), target :: room(:)
    type(seam_array) :: array
    integer(c_int32_t), pointer :: limit
    integer(c_int64_t) :: line, step(MOST_RANK)
    integer :: d
    array = each_line(b, name, v)
    if (v%rank < 0 .or. b%report%status /= SEAM_OK) return
    step(1) = 1
    do d = 2, MOST_RANK
      step(d) = step(d - 1) * max(v%extent(d - 1), 1_c_int64_t)
    end do
    do line = 0, product(v%extent) - 1
      call c_f_pointer(transfer(transfer(v%data, 0_c_intptr_t) + &
                                4 * sum(mod(line / step, v%extent) * v%stride), v%data), limit)
      room(line + 1) = int(limit, c_int64_t) + shift
    end do
    array%data = c_loc(room(1))
    array%line_stride(:v%rank) = step(:v%rank)
  end function

  !> Nodes first <= j <= last of each line, counted from 1.
  recursive subroutine set_range(b, first, last)
    type(batch), intent(inout), target :: b
    type(array_view), intent(in) :: first, last
    integer(c_int64_t), pointer :: room(:, :)
    integer(c_int64_t) :: lines
    integer :: failed
    lines = max(product(first%extent), product(last%extent))
    room => b%few
    if (lines > FEW_LINES) then
      allocate (b%many(lines, 2), stat=failed)
      if (failed /= 0) then
        call refuse(b%report, "out of memory for the active ranges")
        b%report%status = SEAM_NO_MEMORY
        return
      end if
      room => b%many
    end if
    b%problem%start = widened(b, "first", first, -1, room(:, 1))
    b%problem%stop = widened(b, "last", last, 0, room(:, 2))
  end subroutine

  recursive subroutine run_batch(b, options, plan, same_matrix)
    type(batch), intent(inout), target :: b
    type(seam_options), intent(in), optional :: options
    type(seam_plan), intent(inout), optional :: plan
    logical, intent(in), optional :: same_matrix
    integer :: status
    if (is_set(same_matrix) .and. .not. present(plan)) call refuse(b%report, "same_matrix needs a plan")
    if (b%report%status /= SEAM_OK) return
    if (.not. present(plan)) then
      status = seam_c_solve(b%problem, b%result, options, b%report)
      return
    end if
    if (.not. c_associated(plan%handle)) then
      if (seam_c_plan_create(plan%handle, b%problem, b%result, options, b%report) /= SEAM_OK) return
    end if
    if (.not. is_set(same_matrix)) then
      plan%factored = .false.
      status = seam_c_plan_solve(plan%handle, b%problem, b%result, b%report)
      return
    end if
    if (.not. plan%factored) &
      plan%factored = seam_c_plan_factor(plan%handle, b%problem, b%report) <= SEAM_LINES_FAILED
    if (plan%factored) status = seam_c_plan_solve_factored(plan%handle, b%problem, b%result, b%report)
  end subroutine

  recursive subroutine destroy_plan(plan)
    type(seam_plan), intent(inout) :: plan
    call seam_c_plan_destroy(plan%handle)
    plan = seam_plan()
  end subroutine
end module
