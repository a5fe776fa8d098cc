! Stencils and level sets, for reals of kind wp. See docs/fortran.md.

! The stencil keeps pointers. Without bind(C), gfortran would pass a component of an array of derived
! type as a copy that ends with the call. With it, gfortran 12 fails on a caller that hands on an
! `errmsg` of its own, unless that may have any type.
recursive subroutine describe_stencil(stencil, center, upper1, upper2, upper3, lower1, lower2, lower3, &
    stat, errmsg, periodic, fixed) bind(C, name="seam_fortran_describe_stencil_"//kind_name)
  type(seam_stencil), intent(out) :: stencil
  real(wp), intent(in), target :: center(..), upper1(..), upper2(..)
  real(wp), intent(in), optional, target :: upper3(..), lower1(..), lower2(..), lower3(..)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  integer(c_int), intent(in), optional :: periodic(:)
  logical(c_bool), intent(in), optional, target :: fixed(..)
  type(seam_report) :: report

  call fill_stencil(report, stencil, precision_code, view(center), [view(upper1), view(upper2), view(upper3)], &
                    [view(lower1), view(lower2), view(lower3)], view_mask(fixed), periodic)
  call deliver_to_any(report, stat, errmsg)
end subroutine

recursive subroutine stencil_apply(stencil, u, out, stat, errmsg)
  type(seam_stencil), intent(in) :: stencil
  real(wp), intent(in), target :: u(..)
  real(wp), intent(inout), target :: out(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  type(seam_field) :: from, to
  integer :: status

  if (stencil%precision /= precision_code) call refuse(report, "u is not of the stencil's kind")
  from = on_grid(report, "u", view(u), stencil%shape(:stencil%dimensions))
  to = on_grid(report, "out", view(out), stencil%shape(:stencil%dimensions))
  if (report%status == SEAM_OK) status = seam_c_stencil_apply(stencil, from, to, report)
  call deliver(report, stat, errmsg)
end subroutine

recursive subroutine relax(relaxer, u, b, dims, sweeps, order, stat, errmsg)
  type(seam_relaxer), intent(inout) :: relaxer
  real(wp), intent(inout), target :: u(..)
  real(wp), intent(in), target :: b(..)
  integer, intent(in), optional :: dims(:), sweeps, order
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report

  call relax_views(report, relaxer, precision_code, view(u), view(b), dims, sweeps, order)
  call deliver(report, stat, errmsg)
end subroutine

recursive type(seam_convergence) function limits_of(tolerance, max_steps, from_guess) result(convergence)
  real(wp), intent(in), optional :: tolerance
  integer, intent(in), optional :: max_steps
  logical, intent(in), optional :: from_guess

  convergence = seam_convergence(from_guess=merge(1, 0, is_set(from_guess)))
  if (present(tolerance)) convergence%tolerance = tolerance
  if (present(max_steps)) convergence%max_steps = max_steps
end function

recursive subroutine multigrid_solve(multigrid, u, b, tolerance, max_steps, from_guess, steps, residual, &
    stat, errmsg)
  type(seam_multigrid), intent(inout) :: multigrid
  real(wp), intent(inout), target :: u(..)
  real(wp), intent(in), target :: b(..)
  real(wp), intent(in), optional :: tolerance
  integer, intent(in), optional :: max_steps
  logical, intent(in), optional :: from_guess
  integer, intent(out), optional :: steps, stat
  real(wp), intent(out), optional :: residual
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  type(seam_convergence) :: convergence

  convergence = limits_of(tolerance, max_steps, from_guess)
  call multigrid_views(report, multigrid, precision_code, view(u), view(b), convergence)
  if (present(steps)) steps = convergence%steps
  if (present(residual)) residual = real(convergence%residual, wp)
  call deliver(report, stat, errmsg)
end subroutine

recursive subroutine multigrid_cycle(multigrid, u, b, stat, errmsg)
  type(seam_multigrid), intent(inout) :: multigrid
  real(wp), intent(inout), target :: u(..)
  real(wp), intent(in), target :: b(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report

  call multigrid_views(report, multigrid, precision_code, view(u), view(b))
  call deliver(report, stat, errmsg)
end subroutine

recursive type(seam_level_set) function level_set(report, phi, spacing) result(grid)
  type(seam_report), intent(inout) :: report
  type(array_view), intent(in) :: phi
  real(wp), intent(in) :: spacing(:)

  grid%precision = precision_code
  call grid_shape(report, "phi", phi, grid%dimensions, grid%shape)
  grid%phi = on_grid(report, "phi", phi, grid%shape(:grid%dimensions))
  call set_spacing(report, real(spacing, c_double), grid%dimensions, grid%spacing)
end function

recursive subroutine find_interfaces(phi, dim, spacing, interfaces, most, origin, stat, errmsg)
  real(wp), intent(in), target :: phi(..)
  integer, intent(in) :: dim
  real(wp), intent(in) :: spacing(:)
  real(wp), intent(inout), optional, target :: interfaces(..)
  integer, intent(out), optional :: most
  real(wp), intent(in), optional :: origin
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(batch) :: job
  type(seam_level_set) :: grid
  type(seam_array) :: places
  type(array_view) :: room
  integer(c_int64_t) :: found, capacity
  integer :: status

  grid = level_set(job%report, view(phi), spacing)
  if (present(origin)) grid%origin = origin
  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(phi), dim, line_status=array_view())
  room = view(interfaces)
  capacity = merge(room%extent(job%dim), 0_c_int64_t, present(interfaces))
  places = along(job, "interfaces", room, capacity)
  found = 0
  if (job%report%status == SEAM_OK) &
    status = seam_c_find_interfaces(grid, dim - 1, places, capacity, found, job%report)
  if (present(most)) most = int(found)
  call deliver(job%report, stat, errmsg)
end subroutine

recursive subroutine discretize(phi, gamma_inside, gamma_outside, spacing, b, s, k1, k2, k3, &
    f, jump, flux_jump, boundary, stat, errmsg)
  real(wp), intent(in), target :: phi(..), gamma_inside(..), gamma_outside(..)
  real(wp), intent(in) :: spacing(:)
  real(wp), intent(inout), target :: b(..), s(..), k1(..), k2(..)
  real(wp), intent(inout), optional, target :: k3(..)
  real(wp), intent(in), optional, target :: f(..), jump(..), flux_jump(..), boundary(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  type(seam_level_set) :: grid
  type(seam_stencil) :: stencil
  type(seam_field) :: sources
  integer :: status

  grid = level_set(report, view(phi), spacing)
  associate (nodes => grid%shape(:grid%dimensions))
    grid%gamma_inside = on_grid(report, "gamma_inside", view(gamma_inside), nodes)
    grid%gamma_outside = on_grid(report, "gamma_outside", view(gamma_outside), nodes)
    grid%f = on_grid(report, "f", view(f), nodes)
    grid%jump = on_grid(report, "jump", view(jump), nodes)
    grid%flux_jump = on_grid(report, "flux_jump", view(flux_jump), nodes)
    grid%boundary = on_grid(report, "boundary", view(boundary), nodes)
    sources = on_grid(report, "b", view(b), nodes - 2)
    stencil%center = on_grid(report, "s", view(s), nodes - 2)
    call set_faces(report, "k", [view(k1), view(k2), view(k3)], nodes - 2, [1, 1, 1], stencil%upper)
  end associate
  if (report%status == SEAM_OK) status = seam_c_discretize(grid, stencil, sources, report)
  call deliver(report, stat, errmsg)
end subroutine
