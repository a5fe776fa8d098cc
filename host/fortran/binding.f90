!> The structs, constants and functions of seamline.h. A function has "c_" after its prefix.
module seamline_binding
  use, intrinsic :: iso_c_binding
  implicit none
  public

  integer(c_int32_t), parameter :: &
    SEAM_LINE_AXES = 6, SEAM_MESSAGE_SIZE = 512, SEAM_NO_SWEEPS = -1, &
    SEAM_OK = 0, SEAM_LINES_FAILED = 1, SEAM_BAD_ARGUMENT = 2, SEAM_NO_MEMORY = 3, &
    SEAM_UNSUPPORTED = 4, SEAM_NO_DEVICE = 5, SEAM_DEVICE_ERROR = 6, SEAM_MPI_ERROR = 7, &
    SEAM_INTERRUPTED = 8, SEAM_NOT_CONVERGED = 9, &
    SEAM_LINE_OK = 0, SEAM_LINE_NOT_FINITE = 1, SEAM_LINE_BAD_SIGN = 2, SEAM_LINE_BAD_GRID = 3, &
    SEAM_LINE_UNSORTED = 4, SEAM_LINE_OUTSIDE = 5, SEAM_LINE_EMPTY_LAYER = 6, &
    SEAM_LINE_BAD_RANGE = 7, SEAM_LINE_UNBALANCED = 8, SEAM_LINE_SINGULAR = 9, &
    SEAM_LINE_OVERFLOW = 10, SEAM_LINE_STALLED = 11, SEAM_LINE_DIVERGED = 12, &
    SEAM_LINE_NOT_CONVERGED = 13, SEAM_LINE_NEEDS_PIVOTING = 14, SEAM_LINE_ONE_INTERFACE = 15, &
    SEAM_LINE_BAD_CENTRE = 16, SEAM_F64 = 0, SEAM_F32 = 1, SEAM_C128 = 2, SEAM_C64 = 3, &
    SEAM_GEOMETRY_PLANAR = 0, SEAM_GEOMETRY_CYLINDRICAL = 1, SEAM_GEOMETRY_SPHERICAL = 2, &
    SEAM_FORM_INTERFACE = 0, SEAM_FORM_CONDUCTANCE = 1, SEAM_FORM_TRIDIAGONAL = 2, &
    SEAM_FORM_STEP = 3, &
    SEAM_END_DEFAULT = 0, SEAM_END_DIRICHLET = 1, SEAM_END_NEUMANN = 2, SEAM_END_ROBIN = 3, &
    SEAM_END_LINKED = 4, &
    SEAM_METHOD_AUTO = 0, SEAM_METHOD_DIRECT = 1, SEAM_METHOD_MULTIGRID = 2, &
    SEAM_METHOD_JACOBI = 3, &
    SEAM_SMOOTHER_RED_BLACK = 0, SEAM_SMOOTHER_GAUSS_SEIDEL = 1, &
    SEAM_CYCLE_V = 0, SEAM_CYCLE_W = 1, SEAM_CYCLE_F = 2, SEAM_CYCLE_TWO_GRID = 3, &
    SEAM_CYCLE_FULL = 4, &
    SEAM_BACKEND_AUTO = 0, SEAM_BACKEND_CPU = 1, SEAM_BACKEND_OPENCL = 2, &
    SEAM_ISA_AUTO = 0, SEAM_ISA_BASELINE = 1, SEAM_ISA_AVX2 = 2, SEAM_ISA_AVX512 = 3, &
    SEAM_SCHEME_AUTO = 0, SEAM_SCHEME_GHOST = 1, SEAM_SCHEME_CONSERVATIVE = 2, SEAM_SCHEME_EXACT = 3, &
    SEAM_PORT_OWN_LEFT = 0, SEAM_PORT_OWN_RIGHT = 1, SEAM_PORT_UP = 2, SEAM_PORT_LO = 3, &
    SEAM_PORT_RHS_LEFT = 4, SEAM_PORT_RHS_RIGHT = 5, SEAM_PORTS = 6, &
    SEAM_SWEEP_FORWARD = 0, SEAM_SWEEP_BACKWARD = 1, SEAM_SWEEP_SYMMETRIC = 2

  type, bind(C) :: seam_array
    type(c_ptr) :: data = c_null_ptr
    real(c_double) :: value = 0
    integer(c_int64_t) :: offset = 0, stride = 0, line_stride(SEAM_LINE_AXES) = 0
    integer(c_int32_t) :: per_layer = 0, reserved = 0
  end type

  type, bind(C) :: seam_end
    integer(c_int32_t) :: kind = 0, reserved = 0
    type(seam_array) :: value = seam_array(), h = seam_array()
  end type

  ! Each `size` starts as that of its struct on a 64-bit machine.
  type, bind(C) :: seam_problem
    integer(c_size_t) :: size = 2488
    integer(c_int32_t) :: form = 0, precision = 0
    integer(c_int64_t) :: nodes = 0, lines(SEAM_LINE_AXES) = 0
    integer(c_int32_t) :: line_axes = 0, periodic = 0
    type(seam_end) :: left = seam_end(), right = seam_end()
    type(seam_array) :: start = seam_array(), stop = seam_array(), gamma = seam_array(), sigma = seam_array(), &
      f = seam_array(), x = seam_array(), origin = seam_array(), length = seam_array()
    integer(c_int64_t) :: max_interfaces = 0
    type(seam_array) :: interfaces = seam_array(), jump = seam_array(), flux_jump = seam_array(), &
      resistance = seam_array(), k = seam_array(), s = seam_array(), previous = seam_array(), &
      dl = seam_array(), d = seam_array(), du = seam_array(), b = seam_array(), guess = seam_array()
    integer(c_int32_t) :: f64_geometry = 0, geometry = 0
    type(seam_array) :: ratio = seam_array(), velocity = seam_array(), flow = seam_array()
  end type

  type, bind(C) :: seam_result
    integer(c_size_t) :: size = 1064
    type(seam_array) :: u = seam_array(), status = seam_array(), du = seam_array(), flux = seam_array(), &
      interface_u(2) = seam_array(), interface_flux(2) = seam_array(), cycles = seam_array(), &
      levels = seam_array(), factor = seam_array()
    type(seam_array) :: imbalance = seam_array()
  end type

  type, bind(C) :: seam_options
    integer(c_size_t) :: size = 104
    integer(c_int32_t) :: method = 0, backend = 0, isa = 0, threads = 0, device = 0, device_lanes = 0
    integer(c_int64_t) :: chunk_lines = 0
    integer(c_int32_t) :: smoother = 0, cycle = 0, pre_sweeps = 0, post_sweeps = 0
    integer(c_int32_t) :: max_cycles = 0, fixed_cycles = 0
    integer(c_int64_t) :: coarsest_cells = 0
    real(c_double) :: tolerance = 0, mu_d = 0, mu_n = 0
    integer(c_int32_t) :: scheme = 0, reserved = 0
  end type

  type, bind(C) :: seam_report
    integer(c_size_t) :: size = 616
    integer(c_int32_t) :: status = 0, line_status = 0
    integer(c_int64_t) :: failed_lines = 0, line = -1, node = -1
    integer(c_int32_t) :: method = 0, backend = 0, isa = 0, threads = 0
    integer(c_int64_t) :: workspace_bytes = 0
    integer(c_int32_t) :: compiles = 0, chunks = 0
    real(c_double) :: device_seconds = 0, host_seconds = 0, overlap_seconds = 0
    character(kind=c_char) :: message(SEAM_MESSAGE_SIZE) = c_null_char
    integer(c_int32_t) :: scheme = 0, reserved = 0
  end type

  type, bind(C) :: seam_evolution
    integer(c_size_t) :: size = 1208
    real(c_double) :: dt = 0
    integer(c_int64_t) :: steps = 0
    integer(c_int32_t) :: time_order = 0, freezing = 0
    type(seam_array) :: capacity = seam_array(), initial = seam_array(), left_series = seam_array(), &
      right_series = seam_array()
    type(seam_array) :: latent = seam_array(), frozen_gamma = seam_array(), frozen_capacity = seam_array(), &
      melting = seam_array(), initial_frozen = seam_array()
    type(seam_array) :: frozen = seam_array(), inflow = seam_array(), content = seam_array(), &
      history = seam_array()
    integer(c_int64_t) :: every = 0, history_stride = 0
    type(c_funptr) :: progress = c_null_funptr
    type(c_ptr) :: context = c_null_ptr
  end type

  type, bind(C) :: seam_convergence
    integer(c_size_t) :: size = 40
    real(c_double) :: tolerance = 0
    integer(c_int32_t) :: max_steps = 0, from_guess = 0, steps = 0, reserved = 0
    real(c_double) :: residual = 0
  end type

  type, bind(C) :: seam_field
    type(c_ptr) :: data = c_null_ptr
    real(c_double) :: value = 0
    integer(c_int64_t) :: offset = 0, stride(3) = 0
  end type

  type, bind(C) :: seam_stencil
    integer(c_size_t) :: size = 448
    integer(c_int32_t) :: form = 0, precision = 0, dimensions = 0, reserved = 0
    integer(c_int64_t) :: shape(3) = 0
    type(seam_field) :: center = seam_field(), lower(3) = seam_field(), upper(3) = seam_field()
    integer(c_int32_t) :: periodic(3) = 0, reserved_too = 0
    type(seam_field) :: fixed = seam_field()
  end type

  type, bind(C) :: seam_wall
    integer(c_int32_t) :: kind = 0, reserved = 0
    type(seam_field) :: value = seam_field(), h = seam_field()
  end type

  type, bind(C) :: seam_cells
    integer(c_size_t) :: size = 848
    integer(c_int32_t) :: precision = 0, dimensions = 0
    integer(c_int64_t) :: shape(3) = 0
    real(c_double) :: spacing(3) = 0
    integer(c_int32_t) :: periodic(3) = 0, reserved = 0
    type(seam_field) :: gamma = seam_field(), sigma = seam_field(), f = seam_field()
    type(seam_wall) :: walls(2, 3) = seam_wall()
  end type

  type, bind(C) :: seam_level_set_problem
    integer(c_size_t) :: size = 1136
    integer(c_int32_t) :: precision = 0, dimensions = 0
    integer(c_int64_t) :: shape(3) = 0
    real(c_double) :: spacing(3) = 0
    integer(c_int32_t) :: periodic(3) = 0, reserved = 0
    type(seam_field) :: phi = seam_field(), gamma(2) = seam_field(), sigma(2) = seam_field(), f(2) = seam_field(), &
      jump = seam_field(), flux_jump = seam_field()
    type(seam_wall) :: walls(2, 3) = seam_wall()
  end type

  type, bind(C) :: seam_level_set_solution
    integer(c_size_t) :: size = 248
    type(seam_field) :: u = seam_field(), gradient(3) = seam_field()
    type(c_ptr) :: points = c_null_ptr, interface_u = c_null_ptr, interface_flux = c_null_ptr
    integer(c_int64_t) :: capacity = 0, cut_edges = 0, first_order_edges = 0
  end type

  type, bind(C) :: seam_level_set
    integer(c_size_t) :: size = 424
    integer(c_int32_t) :: precision = 0, dimensions = 0
    integer(c_int64_t) :: shape(3) = 0
    real(c_double) :: spacing(3) = 0, origin(3) = 0
    type(seam_field) :: phi = seam_field(), gamma_inside = seam_field(), gamma_outside = seam_field(), &
      f = seam_field(), jump = seam_field(), flux_jump = seam_field(), boundary = seam_field()
  end type

  type, bind(C) :: seam_device_info
    integer(c_size_t) :: size = 552
    integer(c_int32_t) :: is_cpu = 0, has_f64 = 0
    integer(c_int64_t) :: compute_units = 0, memory_bytes = 0, max_allocation_bytes = 0
    character(kind=c_char) :: name(256) = c_null_char, platform(256) = c_null_char
  end type

  abstract interface
    integer(c_int) function seam_one_call(problem, result, options, report) bind(C)
      import
      type(seam_problem), intent(in) :: problem
      type(seam_result), intent(in) :: result
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_plan_call(plan, problem, result, report) bind(C)
      import
      type(c_ptr), value :: plan
      type(seam_problem), intent(in) :: problem
      type(seam_result), intent(in) :: result
      type(seam_report), intent(inout), optional :: report
    end function

    subroutine seam_destructor(handle) bind(C)
      import
      type(c_ptr), value :: handle
    end subroutine
  end interface

  procedure(seam_one_call), bind(C, name="seam_solve") :: seam_c_solve
  procedure(seam_one_call), bind(C, name="seam_reduce") :: seam_c_reduce
  procedure(seam_plan_call), bind(C, name="seam_plan_solve") :: seam_c_plan_solve
  procedure(seam_plan_call), bind(C, name="seam_plan_solve_factored") :: seam_c_plan_solve_factored
  procedure(seam_destructor), bind(C, name="seam_plan_destroy") :: seam_c_plan_destroy
  procedure(seam_destructor), bind(C, name="seam_relaxer_destroy") :: seam_c_relaxer_destroy
  procedure(seam_destructor), bind(C, name="seam_multigrid_destroy") :: seam_c_multigrid_destroy

  interface
    integer(c_int) function seam_c_plan_create(plan, problem, result, options, report) &
      bind(C, name="seam_plan_create")
      import
      type(c_ptr), intent(out) :: plan
      type(seam_problem), intent(in) :: problem
      type(seam_result), intent(in) :: result
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_plan_factor(plan, problem, report) bind(C, name="seam_plan_factor")
      import
      type(c_ptr), value :: plan
      type(seam_problem), intent(in) :: problem
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_evolve(problem, evolution, result, options, report) &
      bind(C, name="seam_evolve")
      import
      type(seam_problem), intent(in) :: problem
      type(seam_evolution), intent(in) :: evolution
      type(seam_result), intent(in) :: result
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_gradient(problem, seed, gradient, status, options, report) &
      bind(C, name="seam_gradient")
      import
      type(seam_problem), intent(in) :: problem, gradient
      type(seam_array), intent(in) :: seed
      type(seam_array), intent(in), optional :: status
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_multigrid_create(multigrid, stencil, options, report) &
      bind(C, name="seam_multigrid_create")
      import
      type(c_ptr), intent(out) :: multigrid
      type(seam_stencil), intent(in) :: stencil
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_multigrid_solve(multigrid, u, b, convergence, report) &
      bind(C, name="seam_multigrid_solve")
      import
      type(c_ptr), value :: multigrid
      type(seam_field), intent(in) :: u, b
      type(seam_convergence), intent(inout), optional :: convergence
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_multigrid_cycle(multigrid, u, b, report) &
      bind(C, name="seam_multigrid_cycle")
      import
      type(c_ptr), value :: multigrid
      type(seam_field), intent(in) :: u, b
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_stencil_apply(stencil, u, out, report) &
      bind(C, name="seam_stencil_apply")
      import
      type(seam_stencil), intent(in) :: stencil
      type(seam_field), intent(in) :: u, out
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_relaxer_create(relaxer, stencil, axes, options, report) &
      bind(C, name="seam_relaxer_create")
      import
      type(c_ptr), intent(out) :: relaxer
      type(seam_stencil), intent(in) :: stencil
      integer(c_int32_t), value :: axes
      type(seam_options), intent(in), optional :: options
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_relax(relaxer, u, b, axes, order, sweeps, report) &
      bind(C, name="seam_relax")
      import
      type(c_ptr), value :: relaxer
      type(seam_field), intent(in) :: u, b
      integer(c_int32_t), value :: axes, order, sweeps
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_find_interfaces(grid, axis, interfaces, capacity, most, report) &
      bind(C, name="seam_find_interfaces")
      import
      type(seam_level_set), intent(in) :: grid
      integer(c_int32_t), value :: axis
      type(seam_array), intent(in) :: interfaces
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(out) :: most
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_discretize(grid, stencil, b, report) bind(C, name="seam_discretize")
      import
      type(seam_level_set), intent(in) :: grid
      type(seam_stencil), intent(inout) :: stencil
      type(seam_field), intent(in) :: b
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_from_cells(cells, stencil, b, report) bind(C, name="seam_from_cells")
      import
      type(seam_cells), intent(in) :: cells
      type(seam_stencil), intent(inout) :: stencil
      type(seam_field), intent(in) :: b
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_stencil_fluxes(stencil, cells, u, fluxes, report) &
      bind(C, name="seam_stencil_fluxes")
      import
      type(seam_stencil), intent(in) :: stencil
      type(seam_cells), intent(in), optional :: cells
      type(seam_field), intent(in) :: u, fluxes(*)
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_count_cut_edges(problem, count, report) bind(C, name="seam_count_cut_edges")
      import
      type(seam_level_set_problem), intent(in) :: problem
      integer(c_int64_t), intent(out) :: count
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int) function seam_c_solve_level_set(problem, options, convergence, solution, report) &
      bind(C, name="seam_solve_level_set")
      import
      type(seam_level_set_problem), intent(in) :: problem
      type(seam_options), intent(in), optional :: options
      type(seam_convergence), intent(inout), optional :: convergence
      type(seam_level_set_solution), intent(inout) :: solution
      type(seam_report), intent(inout), optional :: report
    end function

    integer(c_int32_t) function seam_c_device_count() bind(C, name="seam_device_count")
      import
    end function

    integer(c_int) function seam_c_device_describe(index, info, report) &
      bind(C, name="seam_device_describe")
      import
      integer(c_int32_t), value :: index
      type(seam_device_info), intent(inout) :: info
      type(seam_report), intent(inout), optional :: report
    end function
  end interface
end module
