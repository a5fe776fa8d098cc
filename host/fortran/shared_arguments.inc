! The arguments that all four solvers take.
real(wp), intent(inout), target :: u(..)
integer, intent(in), optional :: dim
real(wp), intent(in), optional, target :: left(..), left_h(..), left_flux(..)
real(wp), intent(in), optional, target :: right(..), right_h(..), right_flux(..)
integer(c_int32_t), intent(in), optional, target :: first(..), last(..)
logical, intent(in), optional :: periodic, same_matrix
type(seam_options), intent(in), optional :: options
type(seam_plan), intent(inout), optional :: plan
integer(c_int32_t), intent(inout), optional, target :: line_status(..)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
