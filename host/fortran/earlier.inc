! What programs compiled against earlier releases call. One more optional argument changes how a procedure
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
  type(earlier_stencil), intent(out) :: stencil
  real(wp), intent(in), target :: center(..), upper1(..), upper2(..)
  real(wp), intent(in), optional, target :: upper3(..), lower1(..), lower2(..), lower3(..)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(seam_stencil) :: whole

  call describe_stencil(whole, center, upper1, upper2, upper3, lower1, lower2, lower3, stat, errmsg)
  stencil = as_earlier(whole)
end subroutine

recursive subroutine point_stencil(stencil, center, upper1, upper2, upper3, lower1, lower2, lower3, &
    stat, errmsg) bind(C, name="seam_fortran_point_stencil_"//kind_name)
  type(earlier_stencil), intent(out) :: stencil
  real(wp), intent(in), target :: center(..), upper1(..), upper2(..)
  real(wp), intent(in), optional, target :: upper3(..), lower1(..), lower2(..), lower3(..)
  integer(c_int), intent(out), optional :: stat
  type(*), intent(inout), optional :: errmsg(..)
  type(seam_stencil) :: whole

  call describe_stencil(whole, center, upper1, upper2, upper3, lower1, lower2, lower3, stat, errmsg)
  stencil = as_earlier(whole)
end subroutine
