!> The procedures that take numbers, once for each type and kind.
#define NUMBER real(wp)
module seamline_real32
  use seamline_binding
  use seamline_views, view => view_real32, real_view => view_real32
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_float, precision_code = SEAM_F32
  character(*), parameter :: kind_name = "32"
contains
#include "solvers.inc"
#include "time.inc"
#include "gradients.inc"
#include "grids.inc"
#include "cells.inc"
#include "level_sets.inc"
#include "earlier.inc"
end module

module seamline_real64
  use seamline_binding
  use seamline_views, view => view_real64, real_view => view_real64, view_real64 => view_real64
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_double, precision_code = SEAM_F64
  character(*), parameter :: kind_name = "64"
contains
#include "solvers.inc"
#include "time.inc"
#include "gradients.inc"
#include "grids.inc"
#include "cells.inc"
#include "level_sets.inc"
#include "earlier.inc"
end module

#undef NUMBER
#define NUMBER complex(wp)
module seamline_complex32
  use seamline_binding
  use seamline_views, view => view_complex32, real_view => view_real32
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_float, precision_code = SEAM_C64
contains
#include "solvers.inc"
end module

module seamline_complex64
  use seamline_binding
  use seamline_views, view => view_complex64, real_view => view_real64, view_real64 => view_real64
  use seamline_batches
  use seamline_fields
  implicit none
  integer, parameter :: wp = c_double, precision_code = SEAM_C128
contains
#include "solvers.inc"
end module
