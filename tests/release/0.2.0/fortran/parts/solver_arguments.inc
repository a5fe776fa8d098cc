! The arguments that all four solvers take.
NUMBER, intent(inout), target :: u(..)
logical, intent(in), optional :: periodic, same_matrix
type(seam_plan), intent(inout), optional :: plan
#include "end_arguments.inc"
