! A small transport code that adapts its mesh to one number, and learns that number's error. It has no adjoint solver.
!
! It solves -mu laplace(u) + du/dx = 0 on the unit square by SUPG, with u = sin(pi y) at x = 0 and u = 0 on the other
! sides. The goal is the integral of u over region 2, where x > 0.75 and y > 0.5; a layer at x = 1 runs through it.
module transport
  implicit none
  integer, parameter :: dp = kind(1.0d0), inlet = 1, wall = 2
  real(dp), parameter :: mu = 0.002_dp, pi = acos(-1.0_dp), velocity(2) = [1, 0]
  real(dp), allocatable :: xy(:, :), u(:)
  integer, allocatable :: triangles(:, :), regions(:), edges(:, :), sides(:)

contains

  !> From u = sin(pi y) (exp(slow x) - exp(slow + fast (x - 1))), which is exact but for terms below exp(-100).
  pure real(dp) function true_goal()
    real(dp), parameter :: fast = (1 + sqrt(1 + (2*mu*pi)**2))/(2*mu), slow = 1/mu - fast
    true_goal = ((exp(slow) - exp(0.75_dp*slow))/slow - exp(slow)/fast)/pi
  end function

  subroutine inflow(point, values)
    real(dp), intent(in) :: point(:)
    real(dp), intent(out) :: values(:)
    values = sin(pi*point(2))
  end subroutine

  subroutine make_uniform_mesh(n)
    integer, intent(in) :: n
    integer :: i, j
    xy = reshape([((real([i, j], dp)/(n - 1), i=0, n - 1), j=0, n - 1)], [2, n*n])
    triangles = reshape([((i + n*j + [0, 1, n + 1, 0, n + 1, n], i=1, n - 1), j=0, n - 2)], [3, 2*(n - 1)**2])
    regions = [(merge(2, 1, all(sum(xy(:, triangles(:, i)), 2)/3 > [0.75_dp, 0.5_dp])), i=1, size(triangles, 2))]
    edges = reshape([(i + [0, 1], n*n - i + [0, 1], n*i + [0, n], n*i + [1 - n, 1], i=1, n - 1)], [2, 4*(n - 1)])
    sides = [([wall, wall, wall, inlet], i=1, n - 1)]
  end subroutine

  !> tau has each cell's stabilisation parameter.
  subroutine solve(tau)
    real(dp), intent(in) :: tau(:)
    real(dp), allocatable :: rows(:, :)
    real(dp) :: slopes(2, 3), along(3), edge(2), twice_area
    integer :: c, i, j, n, t(3)
    n = size(xy, 2)
    allocate (rows(n, n), source=0.0_dp)
    u = [(0.0_dp, i=1, n)]
    do c = 1, size(triangles, 2)
      t = triangles(:, c)
      do i = 1, 3
        edge = xy(:, t(mod(i + 1, 3) + 1)) - xy(:, t(mod(i, 3) + 1))
        slopes(:, i) = [-edge(2), edge(1)]
      end do
      twice_area = slopes(1, 1)*slopes(2, 2) - slopes(2, 1)*slopes(1, 2)
      slopes = slopes/twice_area
      along = matmul(velocity, slopes)
      do i = 1, 3
        rows(t, t(i)) = rows(t, t(i)) + abs(twice_area)/2* &
                        (mu*matmul(slopes(:, i), slopes) + along*(1.0_dp/3 + tau(c)*along(i)))
      end do
    end do
    do c = 1, size(edges, 2)
      do i = 1, 2
        j = edges(i, c)
        rows(:, j) = 0
        rows(j, j) = 1
        if (sides(c) == inlet) call inflow(xy(:, j), u(j:j))
      end do
    end do
    call eliminate(rows, u)
  end subroutine

  !> Gaussian elimination, which skips zeros. rows(:, i) is equation i, and x is first the right side.
  subroutine eliminate(rows, x)
    real(dp), intent(inout) :: rows(:, :), x(:)
    real(dp) :: factor
    integer :: i, k
    do i = 1, size(x)
      do k = 1, i - 1
        if (.not. abs(rows(k, i)) > 0) cycle
        factor = rows(k, i)/rows(k, k)
        rows(k:, i) = rows(k:, i) - factor*rows(k:, k)
        x(i) = x(i) - factor*x(k)
      end do
    end do
    do i = size(x), 1, -1
      x(i) = (x(i) - sum(rows(i + 1:, i)*x(i + 1:)))/rows(i, i)
    end do
  end subroutine
end module

program goal
  use riemesh
  use transport
  implicit none
  integer, parameter :: side = 29, cycles = 6
  type(riemesh_handle) :: rm
  real(dp), allocatable :: tau(:)
  real(dp) :: errors(0:cycles), bound, value, estimate
  integer :: step

  call make_uniform_mesh(side)
  call check(riemesh_create(rm))
  call check(riemesh_set_vertices(rm, xy))
  call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles, regions))
  call check(riemesh_add_facets(rm, RIEMESH_EDGE, edges, sides))

  ! The problem is described once, and holds on every mesh.
  call check(riemesh_set_equation(rm, 'advection-diffusion'))
  call check(riemesh_set_coefficient(rm, 'diffusivity', mu))
  call check(riemesh_set_coefficient(rm, 'velocity', velocity))
  call check(riemesh_set_function(rm, 'inflow', 1, inflow))
  call check(riemesh_set_condition(rm, '1', RIEMESH_GIVEN_VALUE, 'inflow'))
  call check(riemesh_set_condition(rm, '2', RIEMESH_GIVEN_VALUE, 0))
  call check(riemesh_set_goal(rm, 'load', RIEMESH_REGION_INTEGRAL, '2'))

  print '(a)', 'cycle  vertices        goal   estimate  true error'
  do step = 0, cycles
    if (step > 0) call adapt()
    allocate (tau(size(triangles, 2)))
    call check(riemesh_get_cell_parameters(rm, tau))
    call solve(tau)
    deallocate (tau)
    call check(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, u))
    call check(riemesh_assess(rm, 'dwr', 'u', bound))
    call check(riemesh_get_goal(rm, 'load', 'value', value))
    call check(riemesh_get_goal(rm, 'load', 'estimate', estimate))
    errors(step) = true_goal() - value
    print '(i5, i10, f12.8, es11.2, es12.2)', step, size(u), value, estimate, errors(step)
  end do
  call riemesh_destroy(rm)
  if (.not. (abs(errors(cycles)) < abs(errors(0))/50 .and. abs(errors(cycles) - estimate) < 1e-4*value)) stop 1

contains

  !> Replaces the mesh by one that suits the goal.
  subroutine adapt()
    call check(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, side**2))
    call check(riemesh_remesh(rm))
    deallocate (xy, triangles, regions, edges, sides)
    allocate (xy(2, riemesh_count_vertices(rm)))
    allocate (triangles(3, riemesh_count_cells(rm, RIEMESH_TRIANGLE)), edges(2, riemesh_count_facets(rm, RIEMESH_EDGE)))
    allocate (regions(size(triangles, 2)), sides(size(edges, 2)))
    call check(riemesh_get_vertices(rm, xy))
    call check(riemesh_get_cells(rm, RIEMESH_TRIANGLE, triangles, regions))
    call check(riemesh_get_facets(rm, RIEMESH_EDGE, edges, sides))
  end subroutine

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    stop 1
  end subroutine
end program
