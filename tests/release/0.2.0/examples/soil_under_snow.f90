!> A year of soil temperature under snow, on (column, level) arrays.
!>
!> Snow lies on the top levels of some columns, and sea columns are masked. The first part checks the
!> scheme against the annual temperature wave of a uniform soil; the second adds the snow.
program soil_under_snow
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use seamline
  implicit none
  real(dp), parameter :: pi = acos(-1.0_dp), year = 365 * 86400.0_dp, depth = 10
  real(dp), parameter :: soil_k = 1.5_dp, soil_c = 2.5e6_dp ! W/(m K) and J/(m3 K)
  real(dp), parameter :: snow_k = 0.2_dp, snow_c = 0.6e6_dp
  real(dp) :: in_time, in_space

  ! Backward Euler is first order in time, and the grid second order in space.
  in_time = log(wave_error(801, 200) / wave_error(801, 400)) / log(2.0_dp)
  in_space = log(wave_error(21, 40000) / wave_error(41, 160000)) / log(2.0_dp)
  print "(a, f4.2, a, f4.2)", "order in time ", in_time, ", in space ", in_space
  if (abs(in_time - 1) > 0.05_dp .or. abs(in_space - 2) > 0.1_dp) error stop "wrong order"
  call snowy_year()

contains

  !> The periodic temperature at depth z. It is coldest at the surface when t = 0.
  elemental real(dp) function wave(z, t)
    real(dp), intent(in) :: z, t
    real(dp), parameter :: damping = sqrt(soil_k / soil_c * year / pi)
    wave = 2 - 15 * exp(-z / damping) * cos(2 * pi * t / year - z / damping)
  end function

  real(dp) function wave_error(levels, steps)
    integer, intent(in) :: levels, steps
    real(dp) :: u(levels), z(levels), dt
    type(seam_plan) :: plan
    integer :: j, n
    z = [(depth * j / (levels - 1), j=0, levels - 1)]
    dt = year / steps
    u = wave(z, 0.0_dp)
    do n = 1, steps
      call seam_step(u, k=soil_k / z(2), mass=soil_c * z(2) / dt, left=wave(0.0_dp, n * dt), &
                     right=wave(depth, n * dt), plan=plan, same_matrix=.true.)
    end do
    call seam_destroy(plan)
    wave_error = maxval(abs(u - wave(z, year)))
  end function

  subroutine snowy_year()
    integer, parameter :: columns = 600, ground = 11, levels = ground + 200
    real(dp), parameter :: dz = 0.05_dp, dt = 86400, fill = -999
    real(dp) :: k(levels - 1), mass(levels), coldest(columns), air
    real(dp), allocatable :: u(:, :)
    integer :: most_snow(columns), first(columns), last(columns), c, j, day
    logical :: sea(columns)

    ! Level `ground` is the soil's surface, and the levels before it hold snow when there is any.
    k = merge(snow_k, soil_k, [(j < ground, j=1, levels - 1)]) / dz
    mass = merge(snow_c, soil_c, [(j < ground, j=1, levels)]) * dz / dt
    most_snow = [(mod(c - 1, ground), c=1, columns)]
    sea = [(mod(c, 50) == 0, c=1, columns)]
    u = spread(wave([(max(j - ground, 0) * dz, j=1, levels)], 0.0_dp), 1, columns)
    where (spread(sea, 2, levels)) u = fill
    coldest = huge(air)

    do day = 1, 365
      air = wave(0.0_dp, day * dt)
      first = merge(1, ground - nint(most_snow * max(-air, 0.0_dp) / 13), sea)
      last = merge(0, levels, sea)
      do c = 1, columns
        if (.not. sea(c)) u(c, :first(c)) = air ! new snow falls at the air's temperature
      end do
      call seam_step(u, k, mass, left=air, first=first, last=last)
      if (day > 300) coldest = min(coldest, u(:, ground))
    end do

    do c = 1, ground, 5
      print "(a, f4.2, a, f5.1, a)", "under ", most_snow(c) * dz, " m of snow the soil cools to ", coldest(c), " C"
    end do
    if (any(coldest(2:ground) <= coldest(:ground - 1))) error stop "snow must keep the soil warmer"
    if (any(abs(u(50, :) - fill) > 0)) error stop "a masked column has changed"
  end subroutine
end program
