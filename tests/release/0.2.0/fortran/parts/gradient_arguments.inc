! The arguments that all four gradients take.
real(wp), intent(in), target :: seed(..)
logical, intent(in), optional :: periodic
real(wp), intent(inout), optional, target :: by_left(..), by_left_h(..), by_right(..), by_right_h(..)
#include "end_arguments.inc"
type(batch), target :: job
type(seam_problem) :: by
integer :: status
