! Boxes of cells and their walls, for reals of kind wp. See docs/fortran.md.
!
! The procedures that keep pointers are bind(C), for the reason that grids.inc gives.

! Like deliver(), for an `errmsg` of any type.
recursive subroutine deliver_to_any(report, stat, errmsg)
  type(seam_report), intent(in) :: report
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  character(SEAM_MESSAGE_SIZE) :: text

  text = ""
  call deliver(report, stat, text)
  if (present(errmsg) .and. text /= "") call assign_text(errmsg, text, len(text, c_size_t))
end subroutine

! A field that outlasts the call. A scalar may be a temporary, so its value is kept.
recursive type(seam_field) function kept_field(report, name, v, extent) result(field)
  type(seam_report), intent(inout) :: report
  character(*), intent(in) :: name
  type(array_view), intent(in) :: v
  integer(c_int64_t), intent(in) :: extent(:)
  real(wp), pointer :: scalar

  field = on_grid(report, name, v, extent)
  if (v%rank /= 0) return
  call c_f_pointer(v%data, scalar)
  field = seam_field(value=real(scalar, c_double))
end function

recursive subroutine set_cells(cells, gamma, spacing, f, sigma, periodic, stat, errmsg) &
    bind(C, name="seam_fortran_set_cells_"//kind_name)
  type(seam_cells), intent(out) :: cells
  real(wp), intent(in), target :: gamma(..)
  real(wp), intent(in) :: spacing(:)
  real(wp), intent(in), optional, target :: f(..), sigma(..)
  integer(c_int), intent(in), optional :: periodic(:)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  type(seam_report) :: report

  cells = seam_cells(precision=precision_code)
  call grid_shape(report, "gamma", view(gamma), cells%dimensions, cells%shape)
  call set_spacing(report, real(spacing, c_double), cells%dimensions, cells%spacing)
  call set_periodic(report, periodic, cells%dimensions, cells%periodic)
  cells%gamma = kept_field(report, "gamma", view(gamma), cells%shape(:cells%dimensions))
  cells%f = kept_field(report, "f", view(f), cells%shape(:cells%dimensions))
  cells%sigma = kept_field(report, "sigma", view(sigma), cells%shape(:cells%dimensions))
  if (report%status /= SEAM_OK) cells = seam_cells()
  call deliver_to_any(report, stat, errmsg)
end subroutine

! The wall's arrays have the grid's other dimensions.
recursive subroutine fill_wall(report, walls, precision, extent, dim, side, kind, value, h)
  type(seam_report), intent(inout) :: report
  type(seam_wall), intent(inout) :: walls(2, 3)
  integer(c_int32_t), intent(in) :: precision
  integer(c_int64_t), intent(in) :: extent(:)
  integer(c_int), intent(in) :: dim, side, kind
  type(array_view), intent(in) :: value, h
  type(seam_wall) :: wall

  if (precision /= precision_code) call refuse(report, "value is not of the grid's kind")
  if (dim < 1 .or. dim > size(extent) .or. side < 1 .or. side > 2) &
    call refuse(report, "dim must be a dimension of the grid, and side 1 or 2")
  if (report%status /= SEAM_OK) return
  wall%kind = kind
  wall%value = kept_field(report, "value", value, [extent(:dim - 1), extent(dim + 1:)])
  wall%h = kept_field(report, "h", h, [extent(:dim - 1), extent(dim + 1:)])
  wall%value%stride(dim:) = eoshift(wall%value%stride(dim:), -1)
  wall%h%stride(dim:) = eoshift(wall%h%stride(dim:), -1)
  if (report%status == SEAM_OK) walls(side, dim) = wall
end subroutine

recursive subroutine set_wall(grid, dim, side, kind, value, h, stat, errmsg) &
    bind(C, name="seam_fortran_set_wall_"//kind_name)
  type(seam_cells), intent(inout) :: grid
  integer(c_int), intent(in) :: dim, side, kind
  real(wp), intent(in), target :: value(..)
  real(wp), intent(in), optional, target :: h(..)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  type(seam_report) :: report

  call fill_wall(report, grid%walls, grid%precision, grid%shape(:grid%dimensions), dim, side, kind, &
                 view(value), view(h))
  call deliver_to_any(report, stat, errmsg)
end subroutine

recursive subroutine from_cells(cells, stencil, b, s, k1, k2, k3, stat, errmsg) &
    bind(C, name="seam_fortran_from_cells_"//kind_name)
  type(seam_cells), intent(in) :: cells
  type(seam_stencil), intent(out) :: stencil
  real(wp), intent(inout), target :: b(..), s(..), k1(..), k2(..)
  real(wp), intent(inout), optional, target :: k3(..)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  type(seam_report) :: report
  type(seam_field) :: sources
  integer :: status

  stencil = seam_stencil()
  if (cells%precision /= precision_code) call refuse(report, "b is not of the cells' kind")
  associate (extent => cells%shape(:cells%dimensions))
    sources = on_grid(report, "b", view(b), extent)
    stencil%center = on_grid(report, "s", view(s), extent)
    call set_faces(report, "k", [view(k1), view(k2), view(k3)], extent, 1 - cells%periodic, stencil%upper)
  end associate
  if (report%status == SEAM_OK) status = seam_c_from_cells(cells, stencil, sources, report)
  if (report%status /= SEAM_OK) stencil = seam_stencil()
  call deliver_to_any(report, stat, errmsg)
end subroutine

recursive subroutine stencil_fluxes(stencil, u, flux1, flux2, flux3, cells, stat, errmsg)
  type(seam_stencil), intent(in) :: stencil
  real(wp), intent(in), target :: u(..)
  real(wp), intent(inout), target :: flux1(..), flux2(..)
  real(wp), intent(inout), optional, target :: flux3(..)
  type(seam_cells), intent(in), optional :: cells
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  type(seam_field) :: unknowns, fluxes(3)
  integer :: status

  if (stencil%precision /= precision_code) call refuse(report, "u is not of the stencil's kind")
  associate (extent => stencil%shape(:stencil%dimensions))
    unknowns = on_grid(report, "u", view(u), extent)
    call set_faces(report, "flux", [view(flux1), view(flux2), view(flux3)], extent, [-1, -1, -1], fluxes)
  end associate
  if (report%status == SEAM_OK) status = seam_c_stencil_fluxes(stencil, cells, unknowns, fluxes, report)
  call deliver(report, stat, errmsg)
end subroutine
