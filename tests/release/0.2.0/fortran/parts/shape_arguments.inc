real(c_double), intent(in), optional, target :: x64(..), origin64(..), length64(..), interfaces64(..)
NUMBER, intent(in), optional, target :: ratio(..), velocity(..)
integer, intent(in), optional :: geometry
integer(c_int64_t) :: n, cuts
