! Problems with a curved interface, for reals of kind wp. See docs/fortran.md.
!
! The procedures that keep pointers are bind(C), for the reason that grids.inc gives.

recursive subroutine set_level_set(problem, phi, gamma_inside, gamma_outside, spacing, f_inside, f_outside, &
    sigma_inside, sigma_outside, jump, flux_jump, boundary, periodic, stat, errmsg) &
    bind(C, name="seam_fortran_set_level_set_"//kind_name)
  type(seam_level_set_problem), intent(out) :: problem
  real(wp), intent(in), target :: phi(..), gamma_inside(..), gamma_outside(..)
  real(wp), intent(in) :: spacing(:)
  real(wp), intent(in), optional, target :: f_inside(..), f_outside(..), sigma_inside(..), sigma_outside(..), &
    jump(..), flux_jump(..), boundary(..)
  integer(c_int), intent(in), optional :: periodic(:)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  type(seam_report) :: report
  integer :: d

  problem = seam_level_set_problem(precision=precision_code)
  call grid_shape(report, "phi", view(phi), problem%dimensions, problem%shape)
  call set_spacing(report, real(spacing, c_double), problem%dimensions, problem%spacing)
  call set_periodic(report, periodic, problem%dimensions, problem%periodic)
  associate (nodes => problem%shape(:problem%dimensions))
    problem%phi = kept_field(report, "phi", view(phi), nodes)
    problem%gamma(1) = kept_field(report, "gamma_inside", view(gamma_inside), nodes)
    problem%gamma(2) = kept_field(report, "gamma_outside", view(gamma_outside), nodes)
    problem%f(1) = kept_field(report, "f_inside", view(f_inside), nodes)
    problem%f(2) = kept_field(report, "f_outside", view(f_outside), nodes)
    problem%sigma(1) = kept_field(report, "sigma_inside", view(sigma_inside), nodes)
    problem%sigma(2) = kept_field(report, "sigma_outside", view(sigma_outside), nodes)
    problem%jump = kept_field(report, "jump", view(jump), nodes)
    problem%flux_jump = kept_field(report, "flux_jump", view(flux_jump), nodes)
    do d = 1, problem%dimensions
      if (problem%periodic(d) /= 0) cycle
      problem%walls(:, d)%value = kept_field(report, "boundary", view(boundary), nodes)
      problem%walls(2, d)%value%offset = (nodes(d) - 1) * problem%walls(2, d)%value%stride(d)
    end do
  end associate
  if (report%status /= SEAM_OK) problem = seam_level_set_problem()
  call deliver_to_any(report, stat, errmsg)
end subroutine

recursive subroutine set_level_set_wall(grid, dim, side, kind, value, h, stat, errmsg) &
    bind(C, name="seam_fortran_set_level_set_wall_"//kind_name)
  type(seam_level_set_problem), intent(inout) :: grid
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

! Allocates an optional result, with `each` values for each cut edge.
recursive type(c_ptr) function array_for_cuts(values, each, cuts) result(address)
  real(wp), intent(inout), optional, allocatable, target :: values(:, :)
  integer, intent(in) :: each
  integer(c_int64_t), intent(in) :: cuts

  address = c_null_ptr
  if (.not. present(values)) return
  allocate (values(each, cuts))
  if (cuts > 0) address = c_loc(values)
end function

recursive subroutine solve_level_set(problem, u, gradient, points, interface_u, interface_flux, tolerance, &
    max_steps, from_guess, steps, residual, first_order_edges, options, stat, errmsg)
  type(seam_level_set_problem), intent(in) :: problem
  real(wp), intent(inout), target :: u(..)
  real(wp), intent(inout), optional, target :: gradient(..)
  real(wp), intent(out), optional, allocatable, target :: points(:, :), interface_u(:, :), interface_flux(:, :)
  real(wp), intent(in), optional :: tolerance
  integer, intent(in), optional :: max_steps
  logical, intent(in), optional :: from_guess
  integer, intent(out), optional :: steps, first_order_edges, stat
  real(wp), intent(out), optional :: residual
  type(seam_options), intent(in), optional :: options
  character(*), intent(inout), optional :: errmsg
  type(seam_report) :: report
  type(seam_convergence) :: convergence
  type(seam_level_set_solution) :: solution
  type(array_view) :: slopes
  integer :: d, status

  if (problem%precision /= precision_code) call refuse(report, "u is not of the problem's kind")
  solution%u = on_grid(report, "u", view(u), problem%shape(:problem%dimensions))
  slopes = view(gradient)
  do d = 1, problem%dimensions
    solution%gradient(d) = on_grid(report, "gradient", slopes, &
                                   [problem%shape(:problem%dimensions), int(problem%dimensions, c_int64_t)])
    solution%gradient(d)%stride(problem%dimensions + 1:) = 0
    solution%gradient(d)%offset = (d - 1) * slopes%stride(problem%dimensions + 1)
  end do
  if (slopes%rank == 0) call refuse(report, "gradient must be an array")
  if (report%status == SEAM_OK) status = seam_c_count_cut_edges(problem, solution%capacity, report)
  solution%points = array_for_cuts(points, problem%dimensions, solution%capacity)
  solution%interface_u = array_for_cuts(interface_u, 2, solution%capacity)
  solution%interface_flux = array_for_cuts(interface_flux, 2, solution%capacity)
  convergence = limits_of(tolerance, max_steps, from_guess)
  if (report%status == SEAM_OK) status = seam_c_solve_level_set(problem, options, convergence, solution, report)
  if (present(steps)) steps = convergence%steps
  if (present(residual)) residual = real(convergence%residual, wp)
  if (present(first_order_edges)) first_order_edges = int(solution%first_order_edges)
  call deliver(report, stat, errmsg)
end subroutine
