!> The Fortran module, against exact solutions and residuals.
program test_module
  use, intrinsic :: ieee_arithmetic
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use seamline
  implicit none
  integer, parameter :: dp = real64
  character(200) :: message
  integer :: stat

  call layered_lines()
  call sections_along_every_dimension()
  call ranges_and_failed_lines()
  call plans_in_single_precision()
  call bad_arguments()
  call grids()
  call boxes_of_cells()
  call curved_interfaces()
  call geometry_in_double_precision()
  call stencil_of_components()
  call shells_flow_and_waves()
  call runs_in_time()
  call gradients()

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine

  subroutine check_refused(words)
    character(*), intent(in) :: words
    call check(stat == SEAM_BAD_ARGUMENT .and. index(message, words) > 0, trim(message))
  end subroutine

  subroutine shells_flow_and_waves()
    real(dp) :: u(11), two(2)
    complex(dp) :: z(5), root
    complex(real32) :: pair(2)
    call seam_solve(u, [1.0_dp, 10.0_dp], f=[1.0_dp, 0.0_dp], gamma_per_layer=.true., f_per_layer=.true., &
                    interfaces=[0.4137_dp], geometry=SEAM_GEOMETRY_SPHERICAL)
    call check(abs(u(1) - 0.0318694_dp) < 1e-7_dp, "a heated core")
    call seam_solve(u, 0.02_dp, velocity=1.0_dp, right=1.0_dp)
    call check(abs(u(10) - 0.006737947_dp) < 1e-9_dp, "a velocity")
    call seam_solve(u, [2.0_dp, 3.0_dp], gamma_per_layer=.true., interfaces=[0.37_dp], ratio=5.0_dp, left=1.0_dp, &
                    u_left=two(:1))
    call check(abs(two(1) - 0.1850220_dp) < 1e-7_dp, "a ratio")
    two = [1, 0]
    call seam_step(two, 0.0_dp, 1.0_dp, flow=3.0_dp)
    call check(all(abs(two - [0.25_dp, 0.75_dp]) < 1e-15_dp), "a flow")
    z(:2) = [(3.0_dp, 0.0_dp), (0.0_dp, 0.0_dp)]
    call seam_step(z(:2), (0.0_dp, 1.0_dp), (0.0_dp, 1.0_dp), source=(1.0_dp, 0.0_dp))
    call check(all(abs(z(:2) - [(2.0_dp, -1.0_dp), (1.0_dp, -1.0_dp)]) < 1e-15_dp), "a complex step")
    call seam_solve(z, (1.0_dp, 0.0_dp), sigma=(0.0_dp, 8.0_dp), right=(1.0_dp, 0.0_dp))
    root = (2, 2)
    call check(abs(z(3) - sinh(root / 2) / sinh(root)) < 1e-15_dp, "a wave")
    pair = [(0, 2), (3, 0)]
    call seam_solve_tridiagonal(pair, (1.0, 0.0), (0.0, 0.0), (0.0, 1.0))
    call check(all(abs(pair - [3, 2]) < 1e-6), "complex pivoting")
  end subroutine

  subroutine runs_in_time()
    real(dp) :: u(2, 41), frozen(2, 41), history(2, 41, 4), inflow(2, 2), content(2, 2)
    integer :: step
    u = 0
    call seam_evolve(u, 1.0_dp, [1.0_dp, 100.0_dp, 1.0_dp], 0.0125_dp, 40, capacity_per_layer=.true., &
                     interfaces=[0.504_dp, 0.516_dp], left=1.0_dp, history=history, every=10)
    call check(all(abs(u(:, 41) - 0.308806_dp) < 2e-3_dp) .and. maxval(abs(history(:, :, 4) - u)) <= 0, "a thin store")
    call seam_evolve(u, 1.0_dp, 1.0_dp, 0.5_dp, 4, right_flux_series=[(1.0_dp * step, step=0, 4)], inflow=inflow, &
                     content=content)
    call check(all(abs(inflow(:, 2) - 4) < 1e-13_dp .and. abs(content(:, 2) - content(:, 1) - 4) < 1e-13_dp), "a series")
    u = 0
    frozen = 0
    call seam_evolve(u, 1.0_dp, 1.0_dp, 0.025_dp, 40, left=-10.0_dp, latent=100.0_dp, frozen_gamma=2.0_dp, &
                     frozen_capacity=1.8_dp, frozen=frozen)
    call check(abs((sum(frozen(2, :)) - 0.5_dp) / 40 - 0.6146864_dp) < 1e-3_dp, "freezing")
    call seam_evolve(u, 1.0_dp, 1.0_dp, 1.0_dp, 4, left_series=[1.0_dp, 2.0_dp], stat=stat, errmsg=message)
    call check_refused("left_series has shape (2)")
  end subroutine

  subroutine gradients()
    real(dp) :: by(2), total
    call seam_solve_gradient([0.0_dp, 1.0_dp], [1.0_dp, 0.05_dp, 4.0_dp], [1.0_dp, -3.0_dp, 2.0_dp], &
                             [2.0_dp, 30.0_dp, 0.5_dp], gamma_per_layer=.true., f_per_layer=.true., &
                             sigma_per_layer=.true., interfaces=[0.3_dp, 0.55_dp], left=1.0_dp, left_h=5.0_dp, &
                             right_h=2.0_dp, by_interfaces=by)
    call check(abs(by(1) - 0.0222171_dp) < 1e-7_dp, "a depth")
    call seam_solve_conductance_gradient([1.0_dp, 1.0_dp, 1.0_dp], [1.0_dp, 1.0_dp], 1.0_dp, left=0.0_dp, by_k=by, &
                                         by_left=total)
    call check(all(abs([by, total] - [-4, -1, 3]) < 1e-14_dp), "conductances")
    call seam_solve_tridiagonal_gradient([1.0_dp, 1.0_dp], 0.0_dp, [1.0_dp, 2.0_dp], 0.0_dp, 1.0_dp, by_d=by)
    call check(all(abs(by - [-1.0_dp, -0.25_dp]) < 1e-14_dp), "diagonals")
    call seam_step_gradient([1.0_dp, 0.0_dp], [3.0_dp, 0.0_dp], 1.0_dp, 1.0_dp, by_u=by)
    call check(all(abs(3 * by - [2, 1]) < 1e-14_dp), "a step")
  end subroutine

  subroutine geometry_in_double_precision()
    real(real32) :: u(4), lacking
    call seam_solve(u, 1.0, x64=6371e3_dp + [0.0_dp, 0.7_dp, 1.4_dp, 2.1_dp], right=3.0)
    call check(all(abs(u - [0, 1, 2, 3]) < 1e-6), "a far origin")
    call seam_solve(u, [1.0, 2e-8, 1.0], gamma_per_layer=.true., interfaces64=[0.5_dp, 0.5_dp + 2e-8_dp], right=1.0)
    call check(all(abs(u - [0, 1, 5, 6] / 6.0) < 1e-6), "a thin barrier")
    call seam_solve(u, 1.0, f=1.0, left_flux=0.0, right_flux=-0.95, imbalance=lacking)
    call check(abs(lacking - 0.05) < 1e-6, "imbalance")
    call seam_solve(u, 1.0, length64=1.0_dp, interfaces=[0.5], stat=stat, errmsg=message)
    call check_refused("with 64")
  end subroutine

  subroutine stencil_of_components()
    type :: cell
      real(dp) :: own, across, down
      integer :: label
    end type
    type(cell), target :: cells(5, 4)
    type(seam_stencil) :: stencil
    real(dp) :: u(5, 4), image(5, 4)
    cells = cell(2, 1, 1, 0)
    call seam_set_stencil(stencil, cells%own, cells(:4, :)%across, cells(:, :3)%down)
    cells%own = 3
    u = 1
    call seam_stencil_apply(stencil, u, image)
    call check(all(abs(image - 3) < 1e-15_dp), "a stencil reads its components where they are")
    call set_with_message(stencil, u, message)
    call check_refused("upper1 has shape")
  end subroutine

  subroutine set_with_message(stencil, a, errmsg)
    type(seam_stencil), intent(out) :: stencil
    real(dp), intent(in), target :: a(:, :)
    character(*), intent(inout), optional :: errmsg
    call seam_set_stencil(stencil, a, a, a, stat=stat, errmsg=errmsg)
  end subroutine

  subroutine layered_lines()
    real(dp) :: u(3, 11), flux(3, 11), alpha(3, 1), before(3, 1), after(3, 1), q(3)
    integer :: cycles(3)
    alpha(:, 1) = [0.25_dp, 0.5_dp, 0.77_dp]
    q = (2 - 0.5_dp) / (alpha(:, 1) + 0.1_dp + (1 - alpha(:, 1)) / 1000 + 1 / 4.0_dp)
    call seam_solve(u, [1.0_dp, 1000.0_dp], gamma_per_layer=.true., interfaces=alpha, jump=0.5_dp, &
                    resistance=0.1_dp, right=2.0_dp, right_h=4.0_dp, flux=flux, u_left=before, u_right=after)
    call check(all(abs(flux - spread(q, 2, 11)) < 1e-13_dp), "flux")
    call check(all(abs(before(:, 1) - q * alpha(:, 1)) < 1e-13_dp), "u_left")
    call check(all(abs(after(:, 1) - before(:, 1) - 0.5_dp - 0.1_dp * q) < 1e-13_dp), "u_right")
    call seam_solve(u, 2.0_dp, f=4.0_dp, length=[1.0_dp, 2.0_dp, 3.0_dp], left_flux=0.0_dp, cycles=cycles, &
                    options=seam_options(method=SEAM_METHOD_MULTIGRID, coarsest_cells=2))
    call check(all(abs(u(:, 1) - [1, 4, 9]) < 1e-9_dp) .and. all(cycles > 0), "multigrid")
  end subroutine

  subroutine sections_along_every_dimension()
    real(dp) :: padded(0:6, 0:8, 0:4, 2), dl(5, 7, 3), du(5, 7, 3), b(5, 7, 3)
    integer :: dim
    call random_number(dl)
    call random_number(du)
    call random_number(b)
    do dim = 1, 3
      padded = -77
      associate (u => padded(5:1:-1, 1:7, 1:3, 2))
        u = b
        call seam_solve_tridiagonal(u, dl, 3.0_dp, du, dim=dim)
        call check(all(abs(dl * eoshift(u, -1, dim=dim) + 3 * u + du * eoshift(u, 1, dim=dim) - b) < 1e-14_dp), &
                   "tridiagonal")
        call seam_solve_conductance(u, du, b, s=dl, dim=dim, periodic=.true.)
        call check(all(abs(dl * u + du * (u - cshift(u, 1, dim)) + cshift(du, -1, dim) * (u - cshift(u, -1, dim)) &
                           - b) < 1e-13_dp), "ring")
      end associate
      call check(count(padded > -77) == size(b), "halo")
    end do
  end subroutine

  subroutine ranges_and_failed_lines()
    real(dp) :: u(20, 10, 6), k(20, 10, 5)
    integer :: last(20, 10), status(20, 10), j
    k = 1
    last = 4
    last(2, 3) = 0
    k(:, :, 4:) = ieee_value(1.0_dp, ieee_quiet_nan)
    k(7, 2, 3) = -1
    u = 9
    call seam_solve_conductance(u, k, 0.0_dp, left=0.0_dp, right=2.0_dp, first=1 + 0 * last + min(last, 1), &
                                last=last, line_status=status, stat=stat, errmsg=message)
    call check(stat == SEAM_LINES_FAILED .and. index(message, "line (6, 1), node 2: k is -1") == 1, message)
    call check(count(status /= 0) == 1 .and. status(7, 2) == SEAM_LINE_BAD_SIGN, "line_status")
    call check(all(abs(u(20, 10, :) - [9, (j, j=0, 2), 9, 9]) < 1e-14_dp) .and. all(u(2, 3, :) > 8), "range")
  end subroutine

  !> A single node with mass m and a Robin end moves a share h / (m + h) of the way in each step.
  subroutine plans_in_single_precision()
    real(real32) :: u(4, 1), k(4, 0), mass(4, 1)
    type(seam_plan) :: plan
    u = 0
    mass = 1
    call seam_step(u, k, mass, left=8.0, left_h=1.0, plan=plan, same_matrix=.true.)
    mass = 3
    call seam_step(u, k, mass, left=8.0, left_h=1.0, plan=plan, same_matrix=.true.)
    call check(all(abs(u - 6) < 1e-6), "stored factors")
    call seam_step(u, k, mass, left=10.0, left_h=1.0, plan=plan, same_matrix=.false.)
    call seam_step(u, k, mass, left=11.0, left_h=1.0, plan=plan, same_matrix=.true.)
    call check(all(abs(u - 8) < 1e-6), "new factors")
    call seam_destroy(plan)
  end subroutine

  subroutine bad_arguments()
    real(dp) :: u(3, 5), k(3, 5)
    k = 1
    call seam_solve_conductance(u, k, stat=stat, errmsg=message)
    call check_refused("k has shape (3, 5), which does not fit (3, 4)")
    call seam_solve(u, k, left=k(1, :), stat=stat, errmsg=message)
    call check_refused("left has shape (5), which does not fit (3)")
    call seam_solve(u, k, dim=3, stat=stat, errmsg=message)
    call check_refused("dim is not")
    call seam_solve(u, k, left=1.0_dp, left_flux=1.0_dp, stat=stat, errmsg=message)
    call check_refused("left_flux cannot")
    call seam_solve(u, k, jump=1.0_dp, stat=stat, errmsg=message)
    call check_refused("no interfaces")
    call seam_solve(u, k, same_matrix=.true., stat=stat, errmsg=message)
    call check_refused("needs a plan")
    call seam_solve(u(:0, :), k(:0, :), stat=stat)
    call check(stat == SEAM_OK, "no lines")
  end subroutine

  !> Two slabs, with u linear in each.
  subroutine grids()
    real(dp), parameter :: h(2) = [0.1_dp, 0.2_dp]
    real(dp), target :: phi(11, 6), exact(11, 6), s(9, 4), k1(8, 4), k2(9, 3), u(9, 4), b(9, 4), r(9, 4)
    real(dp), target :: minus(9, 4), alpha(1, 6)
    type(seam_stencil) :: stencil
    type(seam_relaxer) :: relaxer
    type(seam_multigrid) :: multigrid
    integer :: i, most
    phi = spread([(0.1_dp * i - 0.43_dp, i=0, 10)], 2, 6)
    exact = merge(phi / 5, phi + 1, phi < 0)
    call seam_find_interfaces(phi, 1, h, alpha, most)
    call check(most == 1 .and. all(abs(alpha - 0.43_dp) < 1e-14_dp), "interfaces")
    call seam_discretize(phi, 5.0_dp, 1.0_dp, h, b, s, k1, k2, jump=1.0_dp, boundary=exact)
    call seam_set_stencil(stencil, s, k1, k2)
    call seam_relaxer_create(relaxer, stencil)
    u = 0
    call seam_relax(relaxer, u, b, sweeps=60, order=SEAM_SWEEP_SYMMETRIC)
    call check(all(abs(u - exact(2:10, 2:5)) < 1e-12_dp), "relaxation")
    call seam_multigrid_create(multigrid, stencil)
    call seam_multigrid_solve(multigrid, u, b, tolerance=1e-13_dp, steps=i)
    call check(all(abs(u - exact(2:10, 2:5)) < 1e-11_dp) .and. i > 1, "multigrid")
    call seam_multigrid_cycle(multigrid, r, b)
    call check(sum(r * b) > 0, "a cycle")
    call seam_destroy(multigrid)

    minus = -1
    s = 5
    call seam_set_stencil(stencil, s, minus, minus, lower1=minus, lower2=minus)
    call seam_relaxer_create(relaxer, stencil, dims=[2])
    call seam_relax(relaxer, u, b, dims=[2], sweeps=60)
    call seam_stencil_apply(stencil, u, r)
    call check(all(abs(r - b) < 1e-10_dp) .and. &
               abs(5 * u(1, 1) - u(2, 1) - u(1, 2) - b(1, 1)) < 1e-10_dp, "own stencil")
    call seam_relax(relaxer, k1, b, stat=stat, errmsg=message)
    call check_refused("u has shape (8, 4)")
    call seam_destroy(relaxer)
  end subroutine

  !> u is x inside a circle and 2 y outside, which the scheme has exactly.
  subroutine curved_interfaces()
    real(dp), target :: x(13, 11), y(13, 11), phi(13, 11), exact(13, 11), jump(13, 11), flux_jump(13, 11)
    real(dp) :: u(13, 11), gradient(13, 11, 2)
    real(dp), allocatable :: points(:, :), interface_u(:, :)
    type(seam_level_set_problem) :: problem
    integer :: i, first_order
    x = spread([(0.1_dp * i, i=0, 12)], 2, 11)
    y = spread([(0.1_dp * i, i=0, 10)], 1, 13)
    phi = (x - 0.61_dp)**2 + (y - 0.52_dp)**2 - 0.1_dp
    exact = merge(x, 2 * y, phi < 0)
    jump = 2 * y - x
    flux_jump = (2 * (y - 0.52_dp) - 5 * (x - 0.61_dp)) / sqrt(0.1_dp)
    call seam_set_level_set(problem, phi, 5.0_dp, 1.0_dp, [0.1_dp, 0.1_dp], jump=jump, flux_jump=flux_jump, &
                            boundary=exact)
    call seam_set_wall(problem, 2, 2, SEAM_END_NEUMANN, 2.0_dp)
    call seam_solve_level_set(problem, u, gradient, points, interface_u, tolerance=1e-12_dp, &
                              first_order_edges=first_order)
    call check(all(abs(u - exact) < 1e-9_dp) .and. first_order == 0, "a curved interface")
    call check(all(abs(gradient(:, :, 2) - merge(0, 2, phi < 0)) < 1e-8_dp), "its gradient")
    call check(size(points, 2) > 20 .and. all(abs(interface_u(1, :) - points(1, :)) < 1e-9_dp), "its cuts")
  end subroutine

  !> Two layers between a film and a wall at 0, periodic along them.
  subroutine boxes_of_cells()
    real(dp), target :: gamma(4, 5), s(4, 5), k1(3, 5), k2(4, 5), ambient(5)
    real(dp) :: u(4, 5), b(4, 5), flux1(5, 5), flux2(4, 6)
    logical(c_bool), target :: fixed(4, 5)
    type(seam_cells) :: cells
    type(seam_stencil) :: stencil
    type(seam_multigrid) :: multigrid
    gamma = spread([1, 1, 4, 4], 2, 5)
    ambient = 7
    call seam_set_cells(cells, gamma, [0.5_dp, 0.1_dp], periodic=[2])
    call seam_set_wall(cells, 1, 1, SEAM_END_ROBIN, ambient, h=2.0_dp)
    call seam_set_wall(cells, 1, 2, SEAM_END_DIRICHLET, 0.0_dp)
    call seam_from_cells(cells, stencil, b, s, k1, k2)
    call seam_multigrid_create(multigrid, stencil)
    call seam_multigrid_solve(multigrid, u, b, tolerance=1e-13_dp)
    call seam_stencil_fluxes(stencil, u, flux1, flux2, cells=cells)
    call check(all(abs(flux1 + 7 / 1.75_dp) < 1e-10_dp) .and. all(abs(flux2) < 1e-10_dp), "fluxes")

    s = 0
    b = 0
    b(2, 3) = 5
    fixed = b > 0
    call seam_set_stencil(stencil, s, k1, k2, periodic=[2], fixed=fixed)
    call seam_multigrid_create(multigrid, stencil)
    call seam_multigrid_solve(multigrid, u, b)
    call check(all(abs(u - 5) < 1e-6_dp), "a fixed cell")
    call seam_destroy(multigrid)
    call seam_set_wall(cells, 1, 1, SEAM_END_NEUMANN, ambient(:4), stat=stat, errmsg=message)
    call check_refused("value has shape (4)")
  end subroutine
end program
