! The solvers, for real or complex numbers of kind wp. See docs/fortran.md.

recursive subroutine solve_lines(u, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
    resistance, gamma_per_layer, f_per_layer, sigma_per_layer, guess, du, flux, &
    u_left, u_right, flux_left, flux_right, cycles, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg, &
    x64, origin64, length64, interfaces64, imbalance, geometry, ratio, velocity)
#include "parts/solver_arguments.inc"
#include "parts/medium_arguments.inc"
#include "parts/flux_arguments.inc"
  NUMBER, intent(in), optional, target :: jump(..), flux_jump(..), guess(..)
  integer(c_int32_t), intent(inout), optional, target :: cycles(..)
#include "parts/shape_arguments.inc"
  real(wp), intent(inout), optional, target :: imbalance(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
#include "parts/medium.inc"
#include "parts/jumps.inc"
#include "parts/fluxes.inc"
  job%problem%guess = along(job, "guess", view(guess), n)
  job%result%cycles = each_line(job, "cycles", view_integer(cycles))
  job%result%imbalance = each_line(job, "imbalance", real_view(imbalance))
#include "parts/solver_ending.inc"
end subroutine

recursive subroutine solve_conductance(u, k, b, s, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
#include "parts/solver_arguments.inc"
  NUMBER, intent(in), target :: k(..)
  NUMBER, intent(in), optional, target :: b(..), s(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_CONDUCTANCE, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%k = along(job, "k", view(k), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%s = along(job, "s", view(s), job%problem%nodes)
  job%problem%b = job%result%u
  if (present(b)) job%problem%b = along(job, "b", view(b), job%problem%nodes)
#include "parts/solver_ending.inc"
end subroutine

recursive subroutine solve_tridiagonal(u, dl, d, du, b, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
#include "parts/solver_arguments.inc"
  NUMBER, intent(in), target :: dl(..), d(..), du(..)
  NUMBER, intent(in), optional, target :: b(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_TRIDIAGONAL, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%dl = along(job, "dl", view(dl), job%problem%nodes)
  job%problem%d = along(job, "d", view(d), job%problem%nodes)
  job%problem%du = along(job, "du", view(du), job%problem%nodes)
  job%problem%b = job%result%u
  if (present(b)) job%problem%b = along(job, "b", view(b), job%problem%nodes)
#include "parts/solver_ending.inc"
end subroutine

recursive subroutine step_lines(u, k, mass, source, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg, flow)
#include "parts/solver_arguments.inc"
  NUMBER, intent(in), target :: k(..), mass(..)
  NUMBER, intent(in), optional, target :: source(..), flow(..)
  type(batch), target :: job

  call open_batch(job, SEAM_FORM_STEP, precision_code, view(u), dim, periodic, &
                  view_integer(line_status))
  job%problem%k = along(job, "k", view(k), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%flow = along(job, "flow", view(flow), job%problem%nodes - 1 + job%problem%periodic)
  job%problem%s = along(job, "mass", view(mass), job%problem%nodes)
  job%problem%b = along(job, "source", view(source), job%problem%nodes)
  job%problem%previous = job%result%u
#include "parts/solver_ending.inc"
end subroutine
