! The gradients, for reals of kind wp. Each by_ argument takes the derivative by the input of that name.

recursive subroutine solve_gradient(seed, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
    resistance, ratio, velocity, geometry, gamma_per_layer, f_per_layer, sigma_per_layer, &
    x64, origin64, length64, interfaces64, &
    by_gamma, by_f, by_sigma, by_interfaces, by_jump, by_flux_jump, by_resistance, by_ratio, by_velocity, &
    by_left, by_left_h, by_right, by_right_h, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, options, line_status, stat, errmsg)
#include "parts/gradient_arguments.inc"
#include "parts/medium_arguments.inc"
#include "parts/shape_arguments.inc"
  real(wp), intent(in), optional, target :: jump(..), flux_jump(..)
  real(wp), intent(inout), optional, target :: by_gamma(..), by_f(..), by_sigma(..), by_interfaces(..), by_jump(..)
  real(wp), intent(inout), optional, target :: by_flux_jump(..), by_resistance(..), by_ratio(..), by_velocity(..)

  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(seed), dim, periodic, view_integer(line_status))
#include "parts/medium.inc"
#include "parts/jumps.inc"
  by%gamma = material(job, "by_gamma", view(by_gamma), gamma_per_layer)
  by%f = material(job, "by_f", view(by_f), f_per_layer)
  by%sigma = material(job, "by_sigma", view(by_sigma), sigma_per_layer)
  by%interfaces = along(job, "by_interfaces", view(by_interfaces), cuts)
  by%jump = along(job, "by_jump", view(by_jump), cuts)
  by%flux_jump = along(job, "by_flux_jump", view(by_flux_jump), cuts)
  by%resistance = along(job, "by_resistance", view(by_resistance), cuts)
  by%ratio = along(job, "by_ratio", view(by_ratio), cuts)
  by%velocity = each_line(job, "by_velocity", view(by_velocity))
#include "parts/gradient_ending.inc"
end subroutine

recursive subroutine solve_conductance_gradient(seed, k, b, s, by_k, by_b, by_s, &
    by_left, by_left_h, by_right, by_right_h, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, options, line_status, stat, errmsg)
#include "parts/gradient_arguments.inc"
  real(wp), intent(in), target :: k(..), b(..)
  real(wp), intent(in), optional, target :: s(..)
  real(wp), intent(inout), optional, target :: by_k(..), by_b(..), by_s(..)

  call open_batch(job, SEAM_FORM_CONDUCTANCE, precision_code, view(seed), dim, periodic, view_integer(line_status))
  associate (n => job%problem%nodes, faces => job%problem%nodes - 1 + job%problem%periodic)
    job%problem%k = along(job, "k", view(k), faces)
    by%k = along(job, "by_k", view(by_k), faces)
    job%problem%b = along(job, "b", view(b), n)
    by%b = along(job, "by_b", view(by_b), n)
    job%problem%s = along(job, "s", view(s), n)
    by%s = along(job, "by_s", view(by_s), n)
  end associate
#include "parts/gradient_ending.inc"
end subroutine

recursive subroutine solve_tridiagonal_gradient(seed, dl, d, du, b, by_dl, by_d, by_du, by_b, &
    by_left, by_left_h, by_right, by_right_h, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, options, line_status, stat, errmsg)
#include "parts/gradient_arguments.inc"
  real(wp), intent(in), target :: dl(..), d(..), du(..), b(..)
  real(wp), intent(inout), optional, target :: by_dl(..), by_d(..), by_du(..), by_b(..)

  call open_batch(job, SEAM_FORM_TRIDIAGONAL, precision_code, view(seed), dim, periodic, view_integer(line_status))
  associate (n => job%problem%nodes)
    job%problem%dl = along(job, "dl", view(dl), n)
    by%dl = along(job, "by_dl", view(by_dl), n)
    job%problem%d = along(job, "d", view(d), n)
    by%d = along(job, "by_d", view(by_d), n)
    job%problem%du = along(job, "du", view(du), n)
    by%du = along(job, "by_du", view(by_du), n)
    job%problem%b = along(job, "b", view(b), n)
    by%b = along(job, "by_b", view(by_b), n)
  end associate
#include "parts/gradient_ending.inc"
end subroutine

recursive subroutine step_gradient(seed, u, k, mass, source, flow, by_u, by_k, by_mass, by_source, by_flow, &
    by_left, by_left_h, by_right, by_right_h, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, options, line_status, stat, errmsg)
#include "parts/gradient_arguments.inc"
  real(wp), intent(in), target :: u(..), k(..), mass(..)
  real(wp), intent(in), optional, target :: source(..), flow(..)
  real(wp), intent(inout), optional, target :: by_u(..), by_k(..), by_mass(..), by_source(..), by_flow(..)

  call open_batch(job, SEAM_FORM_STEP, precision_code, view(seed), dim, periodic, view_integer(line_status))
  associate (n => job%problem%nodes, faces => job%problem%nodes - 1 + job%problem%periodic)
    job%problem%previous = along(job, "u", view(u), n)
    by%previous = along(job, "by_u", view(by_u), n)
    job%problem%k = along(job, "k", view(k), faces)
    by%k = along(job, "by_k", view(by_k), faces)
    job%problem%s = along(job, "mass", view(mass), n)
    by%s = along(job, "by_mass", view(by_mass), n)
    job%problem%b = along(job, "source", view(source), n)
    by%b = along(job, "by_source", view(by_source), n)
    job%problem%flow = along(job, "flow", view(flow), faces)
    by%flow = along(job, "by_flow", view(by_flow), faces)
  end associate
#include "parts/gradient_ending.inc"
end subroutine
