! Stencils and level sets, for reals of kind wp. See docs/fortran.md.

recursive subroutine set_stencil(stencil, center, upper1, upper2, upper3, lower1, lower2, lower3, &
    stat, errmsg)
  type(seam_stencil), intent(out) :: stencil
  real(wp), intent(in), target :: center(..), upper1(..), upper2(..)
  real(wp), intent(in), optional, target :: upper3(..), lower1(..), lower2(..), lower3(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  logical :: diagonals

  diagonals = present(lower1) .or. present(lower2) .or. present(lower3)
  stencil%form = merge(SEAM_FORM_TRIDIAGONAL, SEAM_FORM_CONDUCTANCE, diagonals)
  stencil%precision = precision_code
  call grid_shape(report, "center", view(center), stencil%dimensions, stencil%shape)
  associate (extent => stencil%shape(:stencil%dimensions))
    stencil%center = on_grid(report, "center", view(center), extent)
    call set_faces(report, "upper", [view(upper1), view(upper2), view(upper3)], extent, &
                   merge(0, 1, diagonals), stencil%upper)
    if (diagonals) &
      call set_faces(report, "lower", [view(lower1), view(lower2), view(lower3)], extent, 0, stencil%lower)
  end associate
  if (report%status /= SEAM_OK) stencil = seam_stencil()
  call deliver(report, stat, errmsg)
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

recursive type(seam_level_set) function level_set(report, phi, spacing) result(grid)
  type(seam_report), intent(inout) :: report
  type(array_view), intent(in) :: phi
  real(wp), intent(in) :: spacing(:)

  grid%precision = precision_code
  call grid_shape(report, "phi", phi, grid%dimensions, grid%shape)
  grid%phi = on_grid(report, "phi", phi, grid%shape(:grid%dimensions))
  if (size(spacing) == grid%dimensions) then
    grid%spacing(:grid%dimensions) = spacing
  else
    call refuse(report, "spacing must have an entry for each dimension of phi")
  end if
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
    call set_faces(report, "k", [view(k1), view(k2), view(k3)], nodes - 2, 1, stencil%upper)
  end associate
  if (report%status == SEAM_OK) status = seam_c_discretize(grid, stencil, sources, report)
  call deliver(report, stat, errmsg)
end subroutine
