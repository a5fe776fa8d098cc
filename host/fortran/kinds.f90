!> The procedures that take reals, once for each kind.
module seamline_real32
  use seamline_binding
  use seamline_views, view => view_real32
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_float, precision_code = SEAM_F32
  character(*), parameter :: kind_name = "32"
contains
  include "solvers.inc"
  include "grids.inc"
  include "earlier.inc"
end module

module seamline_real64
  use seamline_binding
  use seamline_views, view => view_real64, view_real64 => view_real64
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_double, precision_code = SEAM_F64
  character(*), parameter :: kind_name = "64"
contains
  include "solvers.inc"
  include "grids.inc"
  include "earlier.inc"
end module
