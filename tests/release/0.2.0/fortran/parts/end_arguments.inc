! The arguments that every call on a batch takes.
integer, intent(in), optional :: dim
NUMBER, intent(in), optional, target :: left(..), left_h(..), left_flux(..)
NUMBER, intent(in), optional, target :: right(..), right_h(..), right_flux(..)
integer(c_int32_t), intent(in), optional, target :: first(..), last(..)
type(seam_options), intent(in), optional :: options
integer(c_int32_t), intent(inout), optional, target :: line_status(..)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
