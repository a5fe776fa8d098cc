! What describes the line in the interface form.
NUMBER, intent(in), target :: gamma(..)
NUMBER, intent(in), optional, target :: f(..), sigma(..), resistance(..)
real(wp), intent(in), optional, target :: x(..), origin(..), length(..), interfaces(..)
logical, intent(in), optional :: gamma_per_layer, f_per_layer, sigma_per_layer
