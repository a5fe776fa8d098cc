! The arguments of the interface form.
real(wp), intent(in), target :: gamma(..)
real(wp), intent(in), optional, target :: f(..), sigma(..), x(..), origin(..), length(..), guess(..)
real(wp), intent(in), optional, target :: interfaces(..), jump(..), flux_jump(..), resistance(..)
logical, intent(in), optional :: gamma_per_layer, f_per_layer, sigma_per_layer
real(wp), intent(inout), optional, target :: du(..), flux(..)
real(wp), intent(inout), optional, target :: u_left(..), u_right(..), flux_left(..), flux_right(..)
integer(c_int32_t), intent(inout), optional, target :: cycles(..)
