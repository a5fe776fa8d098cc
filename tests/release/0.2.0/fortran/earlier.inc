! What programs compiled against release 0.1.0 call. One more optional argument changes how a procedure
! is called, so a longer list needs a new name.

recursive subroutine solve(u, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
    resistance, gamma_per_layer, f_per_layer, sigma_per_layer, guess, du, flux, &
    u_left, u_right, flux_left, flux_right, cycles, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
#include "parts/solver_arguments.inc"
#include "parts/medium_arguments.inc"
#include "parts/flux_arguments.inc"
  NUMBER, intent(in), optional, target :: jump(..), flux_jump(..), guess(..)
  integer(c_int32_t), intent(inout), optional, target :: cycles(..)

  call solve_lines(u, gamma, f, sigma, x, origin, length, interfaces, jump, flux_jump, &
                   resistance, gamma_per_layer, f_per_layer, sigma_per_layer, guess, du, flux, &
                   u_left, u_right, flux_left, flux_right, cycles, &
                   dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
                   options, plan, same_matrix, line_status, stat, errmsg)
end subroutine

recursive subroutine step(u, k, mass, source, &
    dim, left, left_h, left_flux, right, right_h, right_flux, periodic, first, last, &
    options, plan, same_matrix, line_status, stat, errmsg)
#include "parts/solver_arguments.inc"
  real(wp), intent(in), target :: k(..), mass(..)
  real(wp), intent(in), optional, target :: source(..)

  call step_lines(u, k, mass, source, dim, left, left_h, left_flux, right, right_h, right_flux, periodic, &
                  first, last, options, plan, same_matrix, line_status, stat, errmsg)
end subroutine

recursive subroutine set_stencil(stencil, center, upper1, upper2, upper3, lower1, lower2, lower3, &
    stat, errmsg)
  type(seam_stencil), intent(out) :: stencil
  real(wp), intent(in), target :: center(..), upper1(..), upper2(..)
  real(wp), intent(in), optional, target :: upper3(..), lower1(..), lower2(..), lower3(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  call fill_stencil(stencil, precision_code, view(center), [view(upper1), view(upper2), view(upper3)], &
                    [view(lower1), view(lower2), view(lower3)], stat, errmsg)
end subroutine
