!> Fits views of 2D and 3D arrays into the grid structs, and keeps relaxers and multigrids.
!> This knows no kind of real.
module seamline_fields
  use seamline_binding
  use seamline_views
  implicit none
  private
  public :: seam_relaxer, grid_shape, on_grid, set_faces, fill_stencil, earlier_stencil, as_earlier
  public :: set_periodic, set_spacing
  public :: seam_relaxer_create, relax_views, destroy_relaxer
  public :: seam_multigrid, seam_multigrid_create, multigrid_views, destroy_multigrid

  !> A stencil as programs have it that were compiled against release 0.2.0 or before.
  type, bind(C) :: earlier_stencil
    integer(c_size_t) :: size
    integer(c_int64_t) :: fields(47)
  end type

  !> What a relaxer or a multigrid remembers of its stencil.
  type :: grid_extent
    integer(c_int32_t) :: precision = 0, dimensions = 0
    integer(c_int64_t) :: shape(3) = 0
  end type

  !> The factored lines of a stencil.
  type :: seam_relaxer
    private
    type(c_ptr) :: handle = c_null_ptr
    type(grid_extent) :: grid
  end type

  !> The coarse grids of a stencil.
  type :: seam_multigrid
    private
    type(c_ptr) :: handle = c_null_ptr
    type(grid_extent) :: grid
  end type

contains

  recursive subroutine grid_shape(report, name, v, dimensions, extent)
    type(seam_report), intent(inout) :: report
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    integer(c_int32_t), intent(out) :: dimensions
    integer(c_int64_t), intent(out) :: extent(3)
    if (v%rank /= 2 .and. v%rank /= 3) call refuse(report, name//" must have 2 or 3 dimensions")
    dimensions = merge(3, 2, v%rank == 3)
    extent = 0
    extent(:dimensions) = v%extent(:dimensions)
  end subroutine

  !> A scalar, or an array of this shape.
  recursive type(seam_field) function on_grid(report, name, v, extent) result(field)
    type(seam_report), intent(inout) :: report
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    integer(c_int64_t), intent(in) :: extent(:)
    field = seam_field(v%data, stride=v%stride(:3))
    if (v%rank > 0 .and. (v%rank /= size(extent) .or. any(v%extent(:size(extent)) /= extent))) &
      call refuse_shape(report, name, v, extent)
  end function

  !> `periodic` lists dimensions.
  recursive subroutine set_periodic(report, periodic, dimensions, flags)
    type(seam_report), intent(inout) :: report
    integer(c_int), intent(in), optional :: periodic(:)
    integer(c_int32_t), intent(in) :: dimensions
    integer(c_int32_t), intent(out) :: flags(3)
    integer :: d
    flags = 0
    if (.not. present(periodic)) return
    if (any(periodic < 1 .or. periodic > dimensions)) call refuse(report, "periodic must list dimensions of the grid")
    flags = [(merge(1, 0, any(periodic == d)), d=1, 3)]
  end subroutine

  recursive subroutine set_spacing(report, spacing, dimensions, lengths)
    type(seam_report), intent(inout) :: report
    real(c_double), intent(in) :: spacing(:)
    integer(c_int32_t), intent(in) :: dimensions
    real(c_double), intent(inout) :: lengths(3)
    if (size(spacing) == dimensions) then
      lengths(:dimensions) = spacing
    else
      call refuse(report, "spacing must have an entry for each dimension of the grid")
    end if
  end subroutine

  !> One array for each dimension, with `fewer` entries fewer than the grid along it.
  recursive subroutine set_faces(report, name, views, extent, fewer, fields)
    type(seam_report), intent(inout) :: report
    character(*), intent(in) :: name
    type(array_view), intent(in) :: views(3)
    integer(c_int64_t), intent(in) :: extent(:)
    integer, intent(in) :: fewer(3)
    type(seam_field), intent(inout) :: fields(3)
    integer :: a, d
    if (any(views%rank >= 0 .neqv. [.true., .true., size(extent) == 3])) &
      call refuse(report, "there must be one "//name//" array for each dimension of the grid")
    do a = 1, size(extent)
      fields(a) = on_grid(report, name//achar(iachar("0") + a), views(a), &
                          [(extent(d) - merge(fewer(a), 0, d == a), d=1, size(extent))])
    end do
  end subroutine

  !> Conductances, or if there is a `lower`, diagonals.
  recursive subroutine fill_stencil(report, stencil, precision, center, upper, lower, fixed, periodic)
    type(seam_report), intent(inout) :: report
    type(seam_stencil), intent(out) :: stencil
    integer(c_int32_t), intent(in) :: precision
    type(array_view), intent(in) :: center, upper(3), lower(3), fixed
    integer(c_int), intent(in), optional :: periodic(:)
    logical :: diagonals
    diagonals = any(lower%rank >= 0)
    stencil%form = merge(SEAM_FORM_TRIDIAGONAL, SEAM_FORM_CONDUCTANCE, diagonals)
    stencil%precision = precision
    call grid_shape(report, "center", center, stencil%dimensions, stencil%shape)
    call set_periodic(report, periodic, stencil%dimensions, stencil%periodic)
    associate (extent => stencil%shape(:stencil%dimensions))
      stencil%fixed = on_grid(report, "fixed", fixed, extent)
      stencil%center = on_grid(report, "center", center, extent)
      call set_faces(report, "upper", upper, extent, merge(0, 1 - stencil%periodic, diagonals), stencil%upper)
      if (diagonals) call set_faces(report, "lower", lower, extent, [0, 0, 0], stencil%lower)
    end associate
    if (report%status /= SEAM_OK) stencil = seam_stencil()
  end subroutine

  recursive type(earlier_stencil) function as_earlier(stencil) result(earlier)
    type(seam_stencil), intent(in) :: stencil
    earlier = transfer(stencil, earlier)
    earlier%size = c_sizeof(earlier)
  end function

  recursive integer(c_int32_t) function axes_mask(report, dims) result(mask)
    type(seam_report), intent(inout) :: report
    integer, intent(in), optional :: dims(:)
    mask = 0
    if (.not. present(dims)) return
    if (size(dims) == 0 .or. any(dims < 1 .or. dims > 3)) then
      call refuse(report, "dims must list dimensions of the grid")
    else
      mask = iany(2**(dims - 1))
    end if
  end function

  !> Factors the lines along `dims`, by default all.
  recursive subroutine seam_relaxer_create(relaxer, stencil, dims, options, stat, errmsg)
    type(seam_relaxer), intent(inout) :: relaxer
    type(seam_stencil), intent(in) :: stencil
    integer, intent(in), optional :: dims(:)
    type(seam_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(seam_report) :: report
    integer(c_int32_t) :: axes, status
    call destroy_relaxer(relaxer)
    relaxer%grid = grid_extent(stencil%precision, stencil%dimensions, stencil%shape)
    axes = axes_mask(report, dims)
    if (report%status == SEAM_OK) &
      status = seam_c_relaxer_create(relaxer%handle, stencil, axes, options, report)
    call deliver(report, stat, errmsg)
  end subroutine

  recursive subroutine relax_views(report, relaxer, precision, u, b, dims, sweeps, order)
    type(seam_report), intent(inout) :: report
    type(seam_relaxer), intent(inout) :: relaxer
    integer(c_int32_t), intent(in) :: precision
    type(array_view), intent(in) :: u, b
    integer, intent(in), optional :: dims(:), sweeps, order
    type(seam_field) :: unknowns, sources
    integer(c_int32_t) :: axes, times, way, status
    if (.not. c_associated(relaxer%handle)) call refuse(report, "the relaxer has not been created")
    if (precision /= relaxer%grid%precision) call refuse(report, "u is not of the stencil's kind")
    unknowns = on_grid(report, "u", u, relaxer%grid%shape(:relaxer%grid%dimensions))
    sources = on_grid(report, "b", b, relaxer%grid%shape(:relaxer%grid%dimensions))
    axes = axes_mask(report, dims)
    times = 1
    way = SEAM_SWEEP_FORWARD
    if (present(sweeps)) times = sweeps
    if (present(order)) way = order
    if (report%status == SEAM_OK) &
      status = seam_c_relax(relaxer%handle, unknowns, sources, axes, way, times, report)
  end subroutine

  recursive subroutine destroy_relaxer(relaxer)
    type(seam_relaxer), intent(inout) :: relaxer
    call seam_c_relaxer_destroy(relaxer%handle)
    relaxer%handle = c_null_ptr
  end subroutine

  recursive subroutine seam_multigrid_create(multigrid, stencil, options, stat, errmsg)
    type(seam_multigrid), intent(inout) :: multigrid
    type(seam_stencil), intent(in) :: stencil
    type(seam_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(seam_report) :: report
    integer :: status
    call destroy_multigrid(multigrid)
    multigrid%grid = grid_extent(stencil%precision, stencil%dimensions, stencil%shape)
    status = seam_c_multigrid_create(multigrid%handle, stencil, options, report)
    call deliver(report, stat, errmsg)
  end subroutine

  !> Solves, or without `convergence` runs the fixed cycle.
  recursive subroutine multigrid_views(report, multigrid, precision, u, b, convergence)
    type(seam_report), intent(inout) :: report
    type(seam_multigrid), intent(inout) :: multigrid
    integer(c_int32_t), intent(in) :: precision
    type(array_view), intent(in) :: u, b
    type(seam_convergence), intent(inout), optional :: convergence
    type(seam_field) :: unknowns, sources
    integer :: status
    if (.not. c_associated(multigrid%handle)) call refuse(report, "the multigrid has not been created")
    if (precision /= multigrid%grid%precision) call refuse(report, "u is not of the stencil's kind")
    unknowns = on_grid(report, "u", u, multigrid%grid%shape(:multigrid%grid%dimensions))
    sources = on_grid(report, "b", b, multigrid%grid%shape(:multigrid%grid%dimensions))
    if (report%status /= SEAM_OK) return
    if (present(convergence)) then
      status = seam_c_multigrid_solve(multigrid%handle, unknowns, sources, convergence, report)
    else
      status = seam_c_multigrid_cycle(multigrid%handle, unknowns, sources, report)
    end if
  end subroutine

  recursive subroutine destroy_multigrid(multigrid)
    type(seam_multigrid), intent(inout) :: multigrid
    call seam_c_multigrid_destroy(multigrid%handle)
    multigrid%handle = c_null_ptr
  end subroutine
end module
