!> Seamline for Fortran 2018: the one module that programs use. See docs/fortran.md.
module seamline
  use seamline_binding
  use seamline_batches, only: seam_plan, destroy_plan
  use seamline_fields, only: seam_relaxer, seam_relaxer_create, destroy_relaxer, &
    seam_multigrid, seam_multigrid_create, destroy_multigrid
  use seamline_real32, only: solve_32 => solve_lines, solve_conductance_32 => solve_conductance, &
    solve_tridiagonal_32 => solve_tridiagonal, step_32 => step_lines, evolve_32 => evolve, &
    solve_gradient_32 => solve_gradient, solve_conductance_gradient_32 => solve_conductance_gradient, &
    solve_tridiagonal_gradient_32 => solve_tridiagonal_gradient, step_gradient_32 => step_gradient, &
    set_stencil_32 => describe_stencil, stencil_apply_32 => stencil_apply, relax_32 => relax, &
    multigrid_solve_32 => multigrid_solve, multigrid_cycle_32 => multigrid_cycle, &
    find_interfaces_32 => find_interfaces, discretize_32 => discretize, &
    set_cells_32 => set_cells, set_wall_32 => set_wall, from_cells_32 => from_cells, &
    stencil_fluxes_32 => stencil_fluxes, set_level_set_32 => set_level_set, &
    set_level_set_wall_32 => set_level_set_wall, solve_level_set_32 => solve_level_set
  use seamline_real64, only: solve_64 => solve_lines, solve_conductance_64 => solve_conductance, &
    solve_tridiagonal_64 => solve_tridiagonal, step_64 => step_lines, evolve_64 => evolve, &
    solve_gradient_64 => solve_gradient, solve_conductance_gradient_64 => solve_conductance_gradient, &
    solve_tridiagonal_gradient_64 => solve_tridiagonal_gradient, step_gradient_64 => step_gradient, &
    set_stencil_64 => describe_stencil, stencil_apply_64 => stencil_apply, relax_64 => relax, &
    multigrid_solve_64 => multigrid_solve, multigrid_cycle_64 => multigrid_cycle, &
    find_interfaces_64 => find_interfaces, discretize_64 => discretize, &
    set_cells_64 => set_cells, set_wall_64 => set_wall, from_cells_64 => from_cells, &
    stencil_fluxes_64 => stencil_fluxes, set_level_set_64 => set_level_set, &
    set_level_set_wall_64 => set_level_set_wall, solve_level_set_64 => solve_level_set
  use seamline_complex32, only: solve_c32 => solve_lines, solve_conductance_c32 => solve_conductance, &
    solve_tridiagonal_c32 => solve_tridiagonal, step_c32 => step_lines
  use seamline_complex64, only: solve_c64 => solve_lines, solve_conductance_c64 => solve_conductance, &
    solve_tridiagonal_c64 => solve_tridiagonal, step_c64 => step_lines
  implicit none
  public
  private :: destroy_plan, destroy_relaxer, destroy_multigrid, solve_32, solve_conductance_32, &
    solve_tridiagonal_32, step_32, evolve_32, solve_gradient_32, solve_conductance_gradient_32, &
    solve_tridiagonal_gradient_32, step_gradient_32, set_stencil_32, stencil_apply_32, relax_32, &
    multigrid_solve_32, multigrid_cycle_32, find_interfaces_32, discretize_32, solve_64, &
    solve_conductance_64, solve_tridiagonal_64, step_64, evolve_64, solve_gradient_64, &
    solve_conductance_gradient_64, solve_tridiagonal_gradient_64, step_gradient_64, set_stencil_64, &
    stencil_apply_64, relax_64, multigrid_solve_64, multigrid_cycle_64, find_interfaces_64, &
    discretize_64, solve_c32, solve_conductance_c32, solve_tridiagonal_c32, solve_c64, &
    solve_conductance_c64, solve_tridiagonal_c64, step_c32, step_c64
  private :: set_cells_32, set_wall_32, from_cells_32, stencil_fluxes_32, &
    set_cells_64, set_wall_64, from_cells_64, stencil_fluxes_64
  private :: set_level_set_32, set_level_set_wall_32, solve_level_set_32, &
    set_level_set_64, set_level_set_wall_64, solve_level_set_64

  interface seam_solve
    module procedure solve_32, solve_64, solve_c32, solve_c64
  end interface

  interface seam_solve_conductance
    module procedure solve_conductance_32, solve_conductance_64, solve_conductance_c32, &
      solve_conductance_c64
  end interface

  interface seam_solve_tridiagonal
    module procedure solve_tridiagonal_32, solve_tridiagonal_64, solve_tridiagonal_c32, &
      solve_tridiagonal_c64
  end interface

  interface seam_step
    module procedure step_32, step_64, step_c32, step_c64
  end interface

  interface seam_evolve
    module procedure evolve_32, evolve_64
  end interface

  interface seam_solve_gradient
    module procedure solve_gradient_32, solve_gradient_64
  end interface

  interface seam_solve_conductance_gradient
    module procedure solve_conductance_gradient_32, solve_conductance_gradient_64
  end interface

  interface seam_solve_tridiagonal_gradient
    module procedure solve_tridiagonal_gradient_32, solve_tridiagonal_gradient_64
  end interface

  interface seam_step_gradient
    module procedure step_gradient_32, step_gradient_64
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

  interface seam_multigrid_solve
    module procedure multigrid_solve_32, multigrid_solve_64
  end interface

  interface seam_multigrid_cycle
    module procedure multigrid_cycle_32, multigrid_cycle_64
  end interface

  interface seam_find_interfaces
    module procedure find_interfaces_32, find_interfaces_64
  end interface

  interface seam_discretize
    module procedure discretize_32, discretize_64
  end interface

  interface seam_set_cells
    module procedure set_cells_32, set_cells_64
  end interface

  interface seam_set_wall
    module procedure set_wall_32, set_wall_64, set_level_set_wall_32, set_level_set_wall_64
  end interface

  interface seam_from_cells
    module procedure from_cells_32, from_cells_64
  end interface

  interface seam_stencil_fluxes
    module procedure stencil_fluxes_32, stencil_fluxes_64
  end interface

  interface seam_set_level_set
    module procedure set_level_set_32, set_level_set_64
  end interface

  interface seam_solve_level_set
    module procedure solve_level_set_32, solve_level_set_64
  end interface

  interface seam_destroy
    module procedure destroy_plan, destroy_relaxer, destroy_multigrid
  end interface
end module
