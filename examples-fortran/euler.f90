! A cell-centred finite-volume Euler solver that has no adjoint, and still gets meshes made for its drag. It hands over its
! solution, and one call, riemesh_assess_dual, solves the adjoint and estimates the drag's error.
!
! Half of a diamond aerofoil, whose faces slope by 10 degrees, flies at Mach 2. Shock-expansion theory gives its drag.
module euler_solver
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  ! The tags of the boundaries. 0 is a face between two cells.
  integer, parameter :: wall = 1, axis = 2, far_field = 3
  real(dp), parameter :: gamma = 1.4_dp, free_stream(4) = [gamma, 2*gamma, 0.0_dp, 1/(gamma - 1) + 2*gamma]

  !> Each face has its two ends, the cell on its left, and either the cell on its right or a tag. riemesh gives them all.
  type :: grid
    real(dp), allocatable :: xy(:, :)
    integer, allocatable :: ends(:, :), cells(:, :), tags(:)
  end type

contains

  pure real(dp) function pressure(w)
    real(dp), intent(in) :: w(4)
    pressure = (gamma - 1)*(w(4) - (w(2)**2 + w(3)**2)/(2*w(1)))
  end function

  !> The HLL flux through a face, and the fastest wave's speed times the face's length.
  pure subroutine hll(left, right, normal, flux, speed)
    real(dp), intent(in) :: left(4), right(4), normal(2)
    real(dp), intent(out) :: flux(4), speed
    real(dp) :: fluxes(4, 2), w(4), across, sound, slowest, fastest, p
    integer :: side
    slowest = 0
    fastest = 0
    do side = 1, 2
      w = merge(left, right, side == 1)
      p = pressure(w)
      across = (w(2)*normal(1) + w(3)*normal(2))/w(1)
      sound = sqrt(gamma*p/w(1)*(normal(1)**2 + normal(2)**2))
      fluxes(:, side) = across*w + p*[0.0_dp, normal(1), normal(2), across]
      slowest = min(slowest, across - sound)
      fastest = max(fastest, across + sound)
    end do
    flux = (fastest*fluxes(:, 1) - slowest*fluxes(:, 2) + slowest*fastest*(right - left))/(fastest - slowest)
    speed = max(fastest, -slowest)
  end subroutine

  !> Marches w to the steady state with local time steps, and returns the drag.
  real(dp) function solve(g, w) result(drag)
    type(grid), intent(in) :: g
    real(dp), intent(inout) :: w(:, :)
    real(dp) :: outflow(4, size(w, 2)), speeds(size(w, 2)), normals(2, size(g%tags)), outside(4), flux(4), speed
    integer :: step, f, c
    ! Out of the left cell, and as long as the face.
    normals(1, :) = g%xy(2, g%ends(2, :)) - g%xy(2, g%ends(1, :))
    normals(2, :) = g%xy(1, g%ends(1, :)) - g%xy(1, g%ends(2, :))
    do step = 1, 20000
      outflow = 0
      speeds = 0
      drag = 0
      do f = 1, size(g%tags)
        associate (left => g%cells(1, f), right => g%cells(2, f), n => normals(:, f))
          select case (g%tags(f))
          case (wall, axis)
            outside = w(:, left)
            outside(2:3) = outside(2:3) - 2*n*dot_product(outside(2:3), n)/dot_product(n, n)
          case (far_field)
            outside = free_stream
          case default
            outside = w(:, right)
          end select
          call hll(w(:, left), outside, n, flux, speed)
          if (g%tags(f) == wall) drag = drag + flux(2)
          outflow(:, left) = outflow(:, left) + flux
          speeds(left) = speeds(left) + speed
          if (right == 0) cycle
          outflow(:, right) = outflow(:, right) - flux
          speeds(right) = speeds(right) + speed
        end associate
      end do
      do c = 1, size(w, 2)
        w(:, c) = w(:, c) - 1.6_dp*outflow(:, c)/speeds(c)
      end do
      if (maxval(abs(outflow(1, :))/speeds) < 1e-6_dp) return
    end do
    print '(a)', 'the flow does not converge'
    stop 1
  end function
end module

program euler
  use riemesh
  use euler_solver
  implicit none
  integer, parameter :: vertices = 400, cycles = 4, rival = 20
  ! The pressures on the two faces, over the free stream's, times the half thickness.
  real(dp), parameter :: exact = (1.7065786_dp - 0.5507845_dp)*0.0881635_dp
  type(riemesh_handle) :: rm
  type(grid) :: mesh
  real(dp), allocatable :: w(:, :)
  real(dp) :: error, uniform_error, bound
  character(len=1000) :: warnings
  integer :: step

  call check(riemesh_create(rm))
  call start_uniform(rival)
  uniform_error = solve(mesh, w)/exact - 1
  print '(a)', '  cycle  vertices  error of the drag'
  print '(a, i10, f18.2, a)', 'uniform', size(mesh%xy, 2), 100*uniform_error, '%'

  call start_uniform(7)
  call check(riemesh_set_option(rm, 'renumber', .true.))
  call check(riemesh_set_option(rm, 'boundary', 'straight'))
  ! The conditions and the goal. The boundary that is not named is a far field.
  call check(riemesh_set_option(rm, 'walls', '1'))
  call check(riemesh_set_option(rm, 'symmetry', '2'))
  call check(riemesh_set_option(rm, 'force', '1,0'))

  do step = 0, cycles
    error = solve(mesh, w)/exact - 1
    print '(i7, i10, f18.2, a)', step, size(mesh%xy, 2), 100*error, '%'
    if (step == cycles) exit
    call check(riemesh_set_field(rm, 'w', RIEMESH_AT_CELLS, w))
    ! The dual stays in the handle as the field psi, and the next cycle's solve starts from it.
    call check(riemesh_assess_dual(rm, 'euler', 'psi', bound))
    call check(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, vertices))
    call check(riemesh_remesh(rm))
    call check(riemesh_get_warnings(rm, warnings))
    if (warnings /= '') print '(2a)', 'warning: ', trim(warnings)
    call take_mesh_and_flow()
  end do
  call riemesh_destroy(rm)
  if (.not. abs(error) < abs(uniform_error)) stop 1

contains

  !> Hands over the free stream in a box from x = -0.5 to 1.5 and up to y = 1, with n cells along each half of the chord.
  subroutine start_uniform(n)
    integer, intent(in) :: n
    real(dp) :: xy(2, (4*n + 1)*(2*n + 1))
    integer :: triangles(3, 16*n*n), edges(2, 12*n), i, j, m
    m = 4*n + 1
    xy = reshape([((real([i - n, j], dp)/(2*n), i=0, 4*n), j=0, 2*n)], shape(xy))
    xy(2, :) = xy(2, :) + (1 - xy(2, :))*tan(atan(1.0_dp)/4.5_dp)*max(0.5_dp - abs(xy(1, :) - 0.5_dp), 0.0_dp)
    triangles = reshape([((i + m*j + [0, 1, m + 1, 0, m + 1, m], i=1, 4*n), j=0, 2*n - 1)], shape(triangles))
    edges = reshape([(i + [0, 1], i=1, 4*n), (2*n*m + i + [0, 1], i=1, 4*n), &
                     (1 + m*[j, j + 1], m + m*[j, j + 1], j=0, 2*n - 1)], shape(edges))
    call check(riemesh_set_vertices(rm, xy))
    call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles))
    call check(riemesh_add_facets(rm, RIEMESH_EDGE, edges, &
                                  [(merge(wall, axis, i > n .and. i <= 3*n), i=1, 4*n), (far_field, i=1, 8*n)]))
    call check(riemesh_set_field(rm, 'w', RIEMESH_AT_CELLS, spread(free_stream, 2, size(triangles, 2))))
    call take_mesh_and_flow()
  end subroutine

  subroutine take_mesh_and_flow()
    if (allocated(w)) deallocate (mesh%xy, mesh%ends, mesh%cells, mesh%tags, w)
    allocate (mesh%xy(2, riemesh_count_vertices(rm)), mesh%tags(riemesh_count_faces(rm, RIEMESH_EDGE)))
    allocate (mesh%ends(2, size(mesh%tags)), mesh%cells(2, size(mesh%tags)), w(4, riemesh_count_cells(rm, RIEMESH_TRIANGLE)))
    call check(riemesh_get_vertices(rm, mesh%xy))
    call check(riemesh_get_faces(rm, RIEMESH_EDGE, mesh%ends, mesh%cells, mesh%tags))
    call check(riemesh_get_field(rm, 'w', w))
  end subroutine

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    stop 1
  end subroutine
end program
