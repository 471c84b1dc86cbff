! The drag of a cylinder in a channel, its error, and a mesh that lowers it. The host needs no adjoint solver.
!
! The flow is Schäfer and Turek's 2D-1. `solve_flow` stands for the host's own solver, and borrows riemesh's: whatever
! puts a velocity and a pressure at the vertices will do.
module channel
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  real(dp), parameter :: height = 0.41_dp

contains

  subroutine parabola(point, values)
    real(dp), intent(in) :: point(:)
    real(dp), intent(out) :: values(:)
    values = [1.2_dp*point(2)*(height - point(2))/height**2, 0.0_dp]
  end subroutine
end module

program drag
  use channel
  use riemesh
  implicit none
  integer, parameter :: inlet = 1, outlet = 2, wall = 3, cylinder = 4, cycles = 4
  real(dp), parameter :: centre(2) = 0.2_dp, radius = 0.05_dp, true_drag = 5.57953523384_dp
  type(riemesh_handle) :: rm
  real(dp) :: size_of_error, value, estimate
  integer :: step

  call check(riemesh_create(rm))
  call set_first_mesh()
  call check(riemesh_set_equation(rm, 'navier-stokes'))
  call check(riemesh_set_coefficient(rm, 'viscosity', 1e-3_dp))
  call check(riemesh_set_function(rm, 'parabola', 2, parabola))
  call check(riemesh_set_condition(rm, '1', RIEMESH_GIVEN_VALUE, 'parabola'))
  call check(riemesh_set_condition(rm, '2', RIEMESH_OUTFLOW))
  call check(riemesh_set_condition(rm, '3,4', RIEMESH_GIVEN_VALUE, [0.0_dp, 0.0_dp]))
  call check(riemesh_set_goal(rm, 'drag', RIEMESH_FORCE, '4'))
  call check(riemesh_set_goal_direction(rm, 'drag', [500.0_dp, 0.0_dp]))

  print '(a)', 'cycle  vertices        drag   estimate  true error'
  do step = 0, cycles
    if (step > 0) then
      call check(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 400*step))
      call check(riemesh_remesh(rm))
    end if
    call solve_flow()
    call check(riemesh_assess(rm, 'dwr', 'velocity,pressure', size_of_error))
    call check(riemesh_get_goal(rm, 'drag', 'value', value))
    call check(riemesh_get_goal(rm, 'drag', 'estimate', estimate))
    print '(i5, i10, f12.7, es11.2, es12.2)', step, riemesh_count_vertices(rm), value, estimate, true_drag - value
  end do
  call riemesh_destroy(rm)
  if (.not. (abs(value/true_drag - 1) < 5e-3 .and. abs((value + estimate)/true_drag - 1) < 3e-4)) stop 1

contains

  !> A host would get the mesh here, solve on it, and call riemesh_set_field for both fields.
  subroutine solve_flow()
    call check(riemesh_solve(rm, 'velocity,pressure'))
  end subroutine

  !> Quadrilaterals on rays from the cylinder to the sides of the channel.
  subroutine set_first_mesh()
    integer, parameter :: each = 12, rays = 4*each, layers = 10, sides(4) = [wall, outlet, wall, inlet]
    real(dp), parameter :: corners(2, 0:4) = reshape([0.0_dp, 0.0_dp, 2.2_dp, 0.0_dp, 2.2_dp, height, 0.0_dp, height, &
                                                      0.0_dp, 0.0_dp], [2, 5])
    real(dp) :: xy(2, 0:rays - 1, 0:layers), far(2), near(2), share, angle
    integer :: i, j, side
    do i = 0, rays - 1
      side = i/each
      share = real(mod(i, each), dp)/each
      angle = acos(-1.0_dp)*(2*real(i, dp)/rays - 0.75_dp)
      near = centre + radius*[cos(angle), sin(angle)]
      if (side == 0) share = share**2.5_dp
      if (side == 2) share = 1 - (1 - share)**2.5_dp
      far = corners(:, side) + share*(corners(:, side + 1) - corners(:, side))
      do j = 0, layers
        xy(:, i, j) = near + (real(j, dp)/layers)**2*(far - near)
      end do
    end do
    call check(riemesh_set_vertices(rm, reshape(xy, [2, rays*(layers + 1)])))
    call check(riemesh_add_cells(rm, RIEMESH_QUADRILATERAL, &
                                 reshape([((rays*j + [i, mod(i, rays) + 1, mod(i, rays) + 1 + rays, i + rays], i=1, rays), &
                                           j=0, layers - 1)], [4, rays*layers])))
    call check(riemesh_add_facets(rm, RIEMESH_EDGE, &
                                  reshape([((rays*j + [i, mod(i, rays) + 1], i=1, rays), j=0, layers, layers)], [2, 2*rays]), &
                                  [(cylinder, i=1, rays), ((sides(side), i=1, each), side=1, 4)]))
  end subroutine

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    stop 1
  end subroutine
end program
