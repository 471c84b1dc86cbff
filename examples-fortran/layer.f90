! A small finite-element code that adapts its mesh in a loop.
!
! It solves -eps^2 laplace(u) + u = 0 on the unit square, where u = exp(-(0.6 x + 0.8 y)/eps) + exp((x - 1)/eps) has a
! layer at one corner and another along a side. Only the subroutine adapt knows of riemesh.
module solver
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  real(dp), parameter :: eps = 0.005_dp
  real(dp), allocatable :: xy(:, :), u(:)
  integer, allocatable :: triangles(:, :), boundary(:, :)

contains

  pure real(dp) function exact(p)
    real(dp), intent(in) :: p(2)
    exact = exp(-(0.6_dp*p(1) + 0.8_dp*p(2))/eps) + exp((p(1) - 1)/eps)
  end function

  subroutine make_uniform_mesh(n)
    integer, intent(in) :: n
    integer :: i, j
    xy = reshape([((real([i, j], dp)/(n - 1), i=0, n - 1), j=0, n - 1)], [2, n*n])
    triangles = reshape([((i + n*j + [0, 1, n + 1, 0, n + 1, n], i=1, n - 1), j=0, n - 2)], [3, 2*(n - 1)**2])
    boundary = reshape([(i + [0, 1], n*n - i + [0, 1], n*i + [0, n], n*i + [1 - n, 1], i=1, n - 1)], [2, 4*(n - 1)])
    u = [(0.0_dp, i=1, n*n)]
  end subroutine

  pure subroutine element(t, matrix, area)
    integer, intent(in) :: t(3)
    real(dp), intent(out) :: matrix(3, 3), area
    real(dp) :: edges(2, 3)
    integer :: i, j
    do i = 1, 3
      edges(:, i) = xy(:, t(mod(i + 1, 3) + 1)) - xy(:, t(mod(i, 3) + 1))
    end do
    area = abs(edges(1, 1)*edges(2, 2) - edges(1, 2)*edges(2, 1))/2
    do j = 1, 3
      do i = 1, 3
        matrix(i, j) = eps**2*sum(edges(:, i)*edges(:, j))/(4*area) + area*merge(2, 1, i == j)/12
      end do
    end do
  end subroutine

  pure function multiply(x) result(y)
    real(dp), intent(in) :: x(:)
    real(dp) :: y(size(x)), matrix(3, 3), area
    integer :: c, t(3)
    y = 0
    do c = 1, size(triangles, 2)
      t = triangles(:, c)
      call element(t, matrix, area)
      y(t) = y(t) + matmul(matrix, x(t))
    end do
  end function

  !> Conjugate gradients from the present u. The Jacobi weight is 0 on the boundary, which keeps u exact there.
  subroutine solve()
    real(dp), dimension(size(u)) :: weight, r, p, q
    real(dp) :: matrix(3, 3), area, now, before, length
    integer :: c, i, step
    weight = 0
    do c = 1, size(triangles, 2)
      call element(triangles(:, c), matrix, area)
      weight(triangles(:, c)) = weight(triangles(:, c)) + [(matrix(i, i), i=1, 3)]
    end do
    weight = 1/weight
    do c = 1, size(boundary, 2)
      weight(boundary(:, c)) = 0
      u(boundary(:, c)) = [(exact(xy(:, boundary(i, c))), i=1, 2)]
    end do
    r = multiply(u)
    p = 0
    before = 1
    do step = 1, 10*size(u)
      now = sum(weight*r**2)
      if (now < 1e-22_dp) exit
      p = now/before*p - weight*r
      q = multiply(p)
      length = now/sum(p*q)
      u = u + length*p
      r = r + length*q
      before = now
    end do
  end subroutine

  !> From a lattice of points in each triangle.
  real(dp) function l2_error()
    integer, parameter :: m = 16
    real(dp) :: matrix(3, 3), area, w(3), corners(2, 3)
    integer :: a, b, c
    l2_error = 0
    do c = 1, size(triangles, 2)
      call element(triangles(:, c), matrix, area)
      corners = xy(:, triangles(:, c))
      do a = 0, m - 1
        do b = 0, m - 1 - a
          w = ([a, b, m - 1 - a - b] + 1.0_dp/3)/m
          l2_error = l2_error + 2*area/(m*(m + 1))*(sum(w*u(triangles(:, c))) - exact(matmul(corners, w)))**2
        end do
      end do
    end do
    l2_error = sqrt(l2_error)
  end function
end module

program layer
  use riemesh
  use solver
  implicit none
  integer, parameter :: side = 45, cycles = 5
  type(riemesh_handle) :: rm
  real(dp) :: errors(0:cycles)
  integer :: step

  call check(riemesh_create(rm))
  call make_uniform_mesh(side)
  do step = 0, cycles
    if (step > 0) call adapt()
    call solve()
    errors(step) = l2_error()
    print '(a, i0, a, i5, a, es9.2)', 'cycle ', step, ': ', size(u), ' vertices, L2 error', errors(step)
  end do
  call riemesh_destroy(rm)
  if (.not. (errors(cycles) < errors(0)/100 .and. size(u) < 1.05*side**2)) stop 1

contains

  !> Replaces the mesh by one that suits u, with u carried over.
  subroutine adapt()
    call check(riemesh_set_vertices(rm, xy))
    call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles))
    call check(riemesh_add_facets(rm, RIEMESH_EDGE, boundary))
    call check(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, u))
    call check(riemesh_compute_metric(rm, 'u', RIEMESH_VERTICES, side**2))
    call check(riemesh_remesh(rm))
    deallocate (xy, u, triangles, boundary)
    allocate (xy(2, riemesh_count_vertices(rm)), u(riemesh_count_vertices(rm)))
    allocate (triangles(3, riemesh_count_cells(rm, RIEMESH_TRIANGLE)), boundary(2, riemesh_count_facets(rm, RIEMESH_EDGE)))
    call check(riemesh_get_vertices(rm, xy))
    call check(riemesh_get_cells(rm, RIEMESH_TRIANGLE, triangles))
    call check(riemesh_get_facets(rm, RIEMESH_EDGE, boundary))
    call check(riemesh_get_field(rm, 'u', u))
  end subroutine

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status /= RIEMESH_OK) print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    if (status /= RIEMESH_OK) stop 1
  end subroutine
end program
