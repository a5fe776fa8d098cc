! The solvers, for reals of kind wp. See docs/fortran.md.

recursive subroutine solve_lines(u, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
    resistance, gamma_per_layer, f_per_layer, sigma_per_layer, guess, du, flux, &
    u_left, u_right, flux_left, flux_right, cycles, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg, &
    x64, origin64, length64, interfaces64, imbalance)
  include "shared_arguments.inc"
  include "interface_arguments.inc"
  real(c_double), intent(in), optional, target :: x64(..), origin64(..), length64(..), interfaces64(..)
  real(wp), intent(inout), optional, target :: imbalance(..)
  integer(c_int64_t) :: n, cuts
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  call set_grid(job, [view(x), view(origin), view(length), view(interfaces)], &
                [view_real64(x64), view_real64(origin64), view_real64(length64), view_real64(interfaces64)])
  n = job%problem%nodes
  cuts = job%problem%max_interfaces
  if (.not. (present(interfaces) .or. present(interfaces64)) .and. &
      (present(jump) .or. present(flux_jump) .or. present(resistance))) &
    call refuse(job%report, "a jump or a resistance is given, but there are no interfaces")
  job%problem%gamma = material(job, "gamma", view(gamma), gamma_per_layer)
  job%problem%f = material(job, "f", view(f), f_per_layer)
  job%problem%sigma = material(job, "sigma", view(sigma), sigma_per_layer)
  job%problem%guess = along(job, "guess", view(guess), n)
  job%problem%jump = along(job, "jump", view(jump), cuts)
  job%problem%flux_jump = along(job, "flux_jump", view(flux_jump), cuts)
  job%problem%resistance = along(job, "resistance", view(resistance), cuts)
  job%result%du = along(job, "du", view(du), n)
  job%result%flux = along(job, "flux", view(flux), n)
  job%result%interface_u(1) = along(job, "u_left", view(u_left), cuts)
  job%result%interface_u(2) = along(job, "u_right", view(u_right), cuts)
  job%result%interface_flux(1) = along(job, "flux_left", view(flux_left), cuts)
  job%result%interface_flux(2) = along(job, "flux_right", view(flux_right), cuts)
  job%result%cycles = each_line(job, "cycles", view_integer(cycles))
  job%result%imbalance = each_line(job, "imbalance", view(imbalance))
  include "shared_ending.inc"
end subroutine

recursive subroutine solve_conductance(u, k, b, s, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
  include "shared_arguments.inc"
  real(wp), intent(in), target :: k(..)
  real(wp), intent(in), optional, target :: b(..), s(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_CONDUCTANCE, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%k = along(job, "k", view(k), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%s = along(job, "s", view(s), job%problem%nodes)
  job%problem%b = job%result%u
  if (present(b)) job%problem%b = along(job, "b", view(b), job%problem%nodes)
  include "shared_ending.inc"
end subroutine

recursive subroutine solve_tridiagonal(u, dl, d, du, b, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
  include "shared_arguments.inc"
  real(wp), intent(in), target :: dl(..), d(..), du(..)
  real(wp), intent(in), optional, target :: b(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_TRIDIAGONAL, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%dl = along(job, "dl", view(dl), job%problem%nodes)
  job%problem%d = along(job, "d", view(d), job%problem%nodes)
  job%problem%du = along(job, "du", view(du), job%problem%nodes)
  job%problem%b = job%result%u
  if (present(b)) job%problem%b = along(job, "b", view(b), job%problem%nodes)
  include "shared_ending.inc"
end subroutine

recursive subroutine step(u, k, mass, source, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
  include "shared_arguments.inc"
  real(wp), intent(in), target :: k(..), mass(..)
  real(wp), intent(in), optional, target :: source(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_STEP, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%k = along(job, "k", view(k), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%s = along(job, "mass", view(mass), job%problem%nodes)
  job%problem%b = along(job, "source", view(source), job%problem%nodes)
  job%problem%previous = job%result%u
  include "shared_ending.inc"
end subroutine
