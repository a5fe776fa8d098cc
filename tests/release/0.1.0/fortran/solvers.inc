! The solvers, for reals of kind wp. See docs/fortran.md.

recursive subroutine solve(u, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
    resistance, gamma_per_layer, f_per_layer, sigma_per_layer, guess, du, flux, &
    u_left, u_right, flux_left, flux_right, cycles, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
  include "shared_arguments.inc"
  real(wp), intent(in), target :: gamma(..)
  real(wp), intent(in), optional, target :: f(..), sigma(..), x(..), origin(..), length(..), guess(..)
  real(wp), intent(in), optional, target :: interfaces(..), jump(..), flux_jump(..), resistance(..)
  logical, intent(in), optional :: gamma_per_layer, f_per_layer, sigma_per_layer
  real(wp), intent(inout), optional, target :: du(..), flux(..)
  real(wp), intent(inout), optional, target :: u_left(..), u_right(..), flux_left(..), flux_right(..)
  integer(c_int32_t), intent(inout), optional, target :: cycles(..)
  type(array_view) :: places
  integer(c_int64_t) :: n, cuts

  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  places = view(interfaces)
  n = job%problem%nodes
  cuts = places%extent(merge(job%dim, 1, places%rank > 1))
  if (places%rank < 0) cuts = 0
  if (places%rank < 0 .and. (present(jump) .or. present(flux_jump) .or. present(resistance))) &
    call refuse(job%report, "a jump or a resistance is given, but there are no interfaces")
  job%problem%max_interfaces = cuts
  job%problem%gamma = material("gamma", view(gamma), gamma_per_layer)
  job%problem%f = material("f", view(f), f_per_layer)
  job%problem%sigma = material("sigma", view(sigma), sigma_per_layer)
  job%problem%x = along(job, "x", view(x), n)
  job%problem%origin = each_line(job, "origin", view(origin))
  job%problem%length = each_line(job, "length", view(length))
  job%problem%guess = along(job, "guess", view(guess), n)
  job%problem%interfaces = along(job, "interfaces", places, cuts)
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
  include "shared_ending.inc"

contains

  recursive type(seam_array) function material(name, values, per_layer) result(array)
    character(*), intent(in) :: name
    type(array_view), intent(in) :: values
    logical, intent(in), optional :: per_layer
    array = along(job, name, values, merge(cuts + 1, n, is_set(per_layer)))
    array%per_layer = merge(1, 0, is_set(per_layer) .and. values%rank >= 0)
  end function
end subroutine

recursive subroutine solve_conductance(u, k, b, s, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
  include "shared_arguments.inc"
  real(wp), intent(in), target :: k(..)
  real(wp), intent(in), optional, target :: b(..), s(..)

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

  call open_batch(job, SEAM_FORM_STEP, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%k = along(job, "k", view(k), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%s = along(job, "mass", view(mass), job%problem%nodes)
  job%problem%b = along(job, "source", view(source), job%problem%nodes)
  job%problem%previous = job%result%u
  include "shared_ending.inc"
end subroutine
