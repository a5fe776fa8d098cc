!> Seamline for Fortran 2018: the one module that programs use. See docs/fortran.md.
module seamline
  use seamline_binding
  use seamline_batches, only: seam_plan, destroy_plan
  use seamline_fields, only: seam_relaxer, seam_relaxer_create, destroy_relaxer
  use seamline_real32, only: solve_32 => solve_lines, solve_conductance_32 => solve_conductance, &
    solve_tridiagonal_32 => solve_tridiagonal, step_32 => step, set_stencil_32 => point_stencil, &
    stencil_apply_32 => stencil_apply, relax_32 => relax, &
    find_interfaces_32 => find_interfaces, discretize_32 => discretize
  use seamline_real64, only: solve_64 => solve_lines, solve_conductance_64 => solve_conductance, &
    solve_tridiagonal_64 => solve_tridiagonal, step_64 => step, set_stencil_64 => point_stencil, &
    stencil_apply_64 => stencil_apply, relax_64 => relax, &
    find_interfaces_64 => find_interfaces, discretize_64 => discretize
  implicit none
  public
  private :: destroy_plan, destroy_relaxer, solve_32, solve_64, solve_conductance_32, &
    solve_conductance_64, solve_tridiagonal_32, solve_tridiagonal_64, step_32, step_64, &
    set_stencil_32, set_stencil_64, stencil_apply_32, stencil_apply_64, relax_32, relax_64, &
    find_interfaces_32, find_interfaces_64, discretize_32, discretize_64

  interface seam_solve
    module procedure solve_32, solve_64
  end interface

  interface seam_solve_conductance
    module procedure solve_conductance_32, solve_conductance_64
  end interface

  interface seam_solve_tridiagonal
    module procedure solve_tridiagonal_32, solve_tridiagonal_64
  end interface

  interface seam_step
    module procedure step_32, step_64
  end interface

  interface seam_set_stencil
    module procedure set_stencil_32, set_stencil_64
  end interface

  interface seam_stencil_apply
    module procedure stencil_apply_32, stencil_apply_64
  end interface

  interface seam_relax
    module procedure relax_32, relax_64
  end interface

  interface seam_find_interfaces
    module procedure find_interfaces_32, find_interfaces_64
  end interface

  interface seam_discretize
    module procedure discretize_32, discretize_64
  end interface

  interface seam_destroy
    module procedure destroy_plan, destroy_relaxer
  end interface
end module
