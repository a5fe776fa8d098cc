! Runs in time, for reals of kind wp. See docs/fortran.md.

recursive subroutine evolve(u, gamma, capacity, dt, steps, f, sigma, x, origin, length, interfaces, resistance, &
    ratio, velocity, geometry, gamma_per_layer, capacity_per_layer, f_per_layer, sigma_per_layer, &
    x64, origin64, length64, interfaces64, time_order, &
    left_series, left_flux_series, right_series, right_flux_series, &
    latent, frozen_gamma, frozen_capacity, melting, freezing_per_layer, frozen, &
    inflow, content, history, every, du, flux, u_left, u_right, flux_left, flux_right, &
    dim, left, left_h, left_flux, right, right_h, right_flux, first, last, options, line_status, stat, errmsg)
  real(wp), intent(inout), target :: u(..)
  real(wp), intent(in), target :: capacity(..)
  real(wp), intent(in) :: dt
  integer, intent(in), optional :: steps, time_order, every
  logical, intent(in), optional :: capacity_per_layer, freezing_per_layer
  real(wp), intent(in), optional, target :: left_series(..), left_flux_series(..)
  real(wp), intent(in), optional, target :: right_series(..), right_flux_series(..)
  real(wp), intent(in), optional, target :: latent(..), frozen_gamma(..), frozen_capacity(..), melting(..)
  real(wp), intent(inout), optional, target :: frozen(..), inflow(..), content(..), history(..)
#include "parts/end_arguments.inc"
#include "parts/medium_arguments.inc"
#include "parts/flux_arguments.inc"
#include "parts/shape_arguments.inc"
  type(batch), target :: job
  type(seam_evolution) :: run
  integer :: status

  call open_batch(job, SEAM_FORM_INTERFACE, precision_code, view(u), dim, line_status=view_integer(line_status))
#include "parts/medium.inc"
#include "parts/fluxes.inc"
#include "parts/ends.inc"
  run%dt = dt
  run%steps = 1
  if (present(steps)) run%steps = steps
  if (present(time_order)) run%time_order = time_order
  if (present(every)) run%every = every
  run%initial = job%result%u
  run%capacity = material(job, "capacity", view(capacity), capacity_per_layer)
  run%left_series = set_series(job, "left", job%problem%left, view(left_series), view(left_flux_series), run%steps)
  run%right_series = set_series(job, "right", job%problem%right, view(right_series), view(right_flux_series), run%steps)
  run%freezing = merge(1, 0, present(latent))
  run%latent = material(job, "latent", view(latent), freezing_per_layer)
  run%frozen_gamma = material(job, "frozen_gamma", view(frozen_gamma), freezing_per_layer)
  run%frozen_capacity = material(job, "frozen_capacity", view(frozen_capacity), freezing_per_layer)
  run%melting = material(job, "melting", view(melting), freezing_per_layer)
  if (present(latent) .and. .not. present(frozen_gamma)) run%frozen_gamma = job%problem%gamma
  if (present(latent) .and. .not. present(frozen_capacity)) run%frozen_capacity = run%capacity
  run%frozen = along(job, "frozen", view(frozen), n)
  run%initial_frozen = run%frozen
  run%inflow = along(job, "inflow", view(inflow), 2_c_int64_t)
  run%content = along(job, "content", view(content), 2_c_int64_t)
  call set_history(job, run, view(history))
  if (job%report%status == SEAM_OK) status = seam_c_evolve(job%problem, run, job%result, options, job%report)
  call deliver(job%report, stat, errmsg)
end subroutine
