! A finite-volume code that adapts its mesh to one number, and learns that number's error, from its own residual and its
! own adjoint. riemesh is told nothing of the equation or the scheme.
!
! A plume crosses the unit square at a slant: div(wind u - mu grad u) = 0. The goal is how much of it the wind
! carries out over a fence, which stands at x = 1 and reaches into the plume's upper flank.
module plume
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  real(dp), parameter :: mu = 0.002_dp, wind(2) = [0.96_dp, 0.28_dp], stack(2) = [-0.3_dp, 0.25_dp], fence = 0.65_dp

contains

  !> The exact solution, which gives the data on the boundary.
  pure real(dp) function exact(x)
    real(dp), intent(in) :: x(2)
    real(dp) :: r, along
    r = sqrt(sum((x - stack)**2))
    along = dot_product(x - stack, wind)
    exact = exp((along - r)/(2*mu))*sqrt(r + along)/r
  end function

  !> What diffuses out through a face at x, whose length is that of its normal.
  pure real(dp) function diffusion(x, normal)
    real(dp), intent(in) :: x(2), normal(2)
    diffusion = -mu*(exact(x + 1e-4_dp*normal) - exact(x - 1e-4_dp*normal))/2e-4_dp
  end function

  real(dp) function true_goal()
    integer, parameter :: n = 10000
    integer :: j
    true_goal = wind(1)*sum([(exact([1.0_dp, fence + (1 - fence)*(j - 0.5_dp)/n]), j=1, n)])*(1 - fence)/n
  end function
end module

!> Unknowns at the vertices, median-dual control volumes, and upwind fluxes from linear reconstruction.
module scheme
  use plume
  implicit none

  type :: grid
    real(dp), allocatable :: xy(:, :)
    integer, allocatable :: triangles(:, :)
  end type

  !> The residual of control volume i is the sum of value(k) u(column(k)) over all k with row(k) = i, less right(i).
  !> The goal is the sum of weight times u.
  type :: system
    integer :: count = 0
    integer, allocatable :: row(:), column(:)
    real(dp), allocatable :: value(:), right(:), weight(:)
  end type

contains

  !> An area, and the gradients of the three linear functions on it.
  pure subroutine measure(x, area, slopes)
    real(dp), intent(in) :: x(2, 3)
    real(dp), intent(out) :: area, slopes(2, 3)
    slopes(1, :) = cshift(x(2, :), 1) - cshift(x(2, :), 2)
    slopes(2, :) = cshift(x(1, :), 2) - cshift(x(1, :), 1)
    area = (slopes(1, 1)*slopes(2, 2) - slopes(2, 1)*slopes(1, 2))/2
    slopes = slopes/(2*area)
    area = abs(area)
  end subroutine

  type(system) function discretised(g) result(s)
    type(grid), intent(in) :: g
    real(dp) :: areas(size(g%triangles, 2)), slopes(2, 3, size(g%triangles, 2)), volumes(size(g%xy, 2))
    real(dp) :: normal(2), face(2), flow, share
    integer :: first(size(g%xy, 2)), next(3*size(g%triangles, 2)), t(3), c, d, i, j, k, up, corner, pass

    ! first and next chain the triangles round each vertex.
    first = 0
    volumes = 0
    do c = 1, size(areas)
      t = g%triangles(:, c)
      call measure(g%xy(:, t), areas(c), slopes(:, :, c))
      volumes(t) = volumes(t) + areas(c)/3
      next(3*c - 2:3*c) = first(t)
      first(t) = 3*c - [2, 1, 0]
    end do
    allocate (s%right(size(volumes)), s%weight(size(volumes)))

    ! The first pass only counts the entries.
    do pass = 1, 2
      if (pass == 2) allocate (s%row(s%count), s%column(s%count), s%value(s%count))
      s%count = 0
      s%right = 0
      s%weight = 0
      do c = 1, size(areas)
        t = g%triangles(:, c)
        do k = 1, 3
          ! The face from the middle of the edge i-j to the triangle's centre.
          i = t(k)
          j = t(mod(k, 3) + 1)
          normal = areas(c)*(slopes(:, mod(k, 3) + 1, c) - slopes(:, k, c))/3
          face = (g%xy(:, i) + g%xy(:, j))/4 + sum(g%xy(:, t), 2)/6
          flow = dot_product(wind, normal)
          up = merge(i, j, flow > 0)
          call add_flux(t, -mu*matmul(normal, slopes(:, :, c)))
          call add_flux([up], [flow])
          corner = first(up)
          do while (corner > 0)
            d = (corner + 2)/3
            share = areas(d)/(3*volumes(up))
            call add_flux(g%triangles(:, d), flow*share*matmul(face - g%xy(:, up), slopes(:, :, d)))
            corner = next(corner)
          end do
          if (any(abs(g%xy(:, i) + g%xy(:, j) - 1) > 1 - 1e-12_dp)) then
            normal = -areas(c)*slopes(:, mod(k + 1, 3) + 1, c)
            call add_boundary(i, j)
            call add_boundary(j, i)
          end if
        end do
      end do
    end do

  contains

    !> What leaves i enters j.
    subroutine add_flux(columns, values)
      integer, intent(in) :: columns(:)
      real(dp), intent(in) :: values(:)
      call add(i, columns, values)
      call add(j, columns, -values)
    end subroutine

    !> The half of a boundary edge that belongs to its end a.
    subroutine add_boundary(a, b)
      integer, intent(in) :: a, b
      real(dp), parameter :: shares(2) = [0.75_dp, 0.25_dp]
      face = shares(1)*g%xy(:, a) + shares(2)*g%xy(:, b)
      flow = dot_product(wind, normal)
      s%right(a) = s%right(a) - diffusion(face, normal) - min(flow, 0.0_dp)*exact(face)
      if (flow > 0) call add(a, [a, b], flow*shares)
      if (normal(1) > abs(normal(2)) .and. face(2) > fence) s%weight([a, b]) = s%weight([a, b]) + flow*shares
    end subroutine

    subroutine add(row, columns, values)
      integer, intent(in) :: row, columns(:)
      real(dp), intent(in) :: values(:)
      s%count = s%count + size(columns)
      if (pass == 1) return
      s%row(s%count - size(columns) + 1:s%count) = row
      s%column(s%count - size(columns) + 1:s%count) = columns
      s%value(s%count - size(columns) + 1:s%count) = values
    end subroutine
  end function

  function residual(s, u) result(r)
    type(system), intent(in) :: s
    real(dp), intent(in) :: u(:)
    real(dp) :: r(size(u))
    integer :: k
    r = -s%right
    do k = 1, s%count
      r(s%row(k)) = r(s%row(k)) + s%value(k)*u(s%column(k))
    end do
  end function

  !> Numbers the vertices front by front from the first, which keeps the matrix in a band.
  function by_fronts(g) result(place)
    type(grid), intent(in) :: g
    integer :: place(size(g%xy, 2)), c, k, t(3), known, last
    place = 0
    place(1) = 1
    last = 1
    do while (last < size(place))
      known = last
      do c = 1, size(g%triangles, 2)
        t = g%triangles(:, c)
        if (.not. any(place(t) > 0 .and. place(t) <= known)) cycle
        do k = 1, 3
          if (place(t(k)) > 0) cycle
          last = last + 1
          place(t(k)) = last
        end do
      end do
    end do
  end function

  !> The solution u and the adjoint psi, whose matrix is the transpose, by one elimination within the band.
  subroutine solve(g, s, u, psi)
    type(grid), intent(in) :: g
    type(system), intent(in) :: s
    real(dp), allocatable, intent(out) :: u(:), psi(:)
    real(dp), allocatable :: a(:, :)
    integer :: place(size(s%right)), reach(size(s%right)), n, i, j, k, m
    n = size(place)
    place = by_fronts(g)
    reach = [(i, i=1, n)]
    do k = 1, s%count
      i = min(place(s%row(k)), place(s%column(k)))
      reach(i) = max(reach(i), place(s%row(k)), place(s%column(k)))
    end do
    do i = 2, n
      reach(i) = max(reach(i), reach(i - 1))
    end do
    reach = reach - [(i, i=1, n)]
    ! a(i - j, j) is the entry in row i and column j.
    allocate (a(-maxval(reach):maxval(reach), n), source=0.0_dp)
    allocate (u(n), psi(n))
    do k = 1, s%count
      j = place(s%column(k))
      a(place(s%row(k)) - j, j) = a(place(s%row(k)) - j, j) + s%value(k)
    end do
    u(place) = s%right
    psi(place) = s%weight
    do k = 1, n
      m = reach(k)
      a(1:m, k) = a(1:m, k)/a(0, k)
      u(k + 1:k + m) = u(k + 1:k + m) - u(k)*a(1:m, k)
      psi(k) = psi(k)/a(0, k)
      do j = 1, m
        if (.not. abs(a(-j, k + j)) > 0) cycle
        call subtract(m, a(-j, k + j), a(1:m, k), a(1 - j:m - j, k + j))
        psi(k + j) = psi(k + j) - psi(k)*a(-j, k + j)
      end do
    end do
    do k = n, 1, -1
      m = reach(k)
      u(k) = (u(k) - sum([(a(-j, k + j)*u(k + j), j=1, m)]))/a(0, k)
      psi(k) = psi(k) - sum(a(1:m, k)*psi(k + 1:k + m))
    end do
    u = u(place)
    psi = psi(place)
  end subroutine

  pure subroutine subtract(n, factor, x, y)
    integer, intent(in) :: n
    real(dp), intent(in) :: factor, x(n)
    real(dp), intent(inout) :: y(n)
    y = y - factor*x
  end subroutine

  type(grid) function uniform(n) result(g)
    integer, intent(in) :: n
    integer :: i, j
    allocate (g%xy(2, n*n), g%triangles(3, 2*(n - 1)**2))
    g%xy = reshape([((real([i, j], dp)/(n - 1), i=0, n - 1), j=0, n - 1)], shape(g%xy))
    g%triangles = reshape([((i + n*j + [0, 1, n + 1, 0, n + 1, n], i=1, n - 1), j=0, n - 2)], shape(g%triangles))
  end function

  real(dp) function goal_on(g)
    type(grid), intent(in) :: g
    type(system) :: s
    real(dp), allocatable :: u(:), psi(:)
    s = discretised(g)
    call solve(g, s, u, psi)
    goal_on = sum(s%weight*u)
  end function
end module

program volumes
  use riemesh
  use scheme
  implicit none
  integer, parameter :: side = 41, vertices = 600, cycles = 5, rival = 61
  type(riemesh_handle) :: rm, fine
  type(grid) :: mesh, refined
  real(dp) :: goal, estimate, corrected, change, ratios(0:cycles), errors(0:cycles), uniform_error
  integer :: step

  mesh = uniform(side)
  call check(riemesh_create(rm))
  call check(riemesh_create(fine))
  call check(riemesh_set_vertices(rm, mesh%xy))
  call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, mesh%triangles))
  ! Each mesh keeps a vertex at the top of the fence.
  call check(riemesh_add_list(rm, RIEMESH_CORNERS, [side*(1 + nint(fence*(side - 1)))]))

  print '(a)', 'cycle  vertices        goal   estimate  true change   ratio  true error  corrected'
  do step = 0, cycles
    if (step > 0) then
      call check(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, vertices))
      call check(riemesh_remesh(rm))
      mesh = held_by(rm)
    end if
    call solve_and_assess()
    ! Only to judge the estimate: a real host does not solve there.
    change = goal_on(refined) - goal
    ratios(step) = estimate/change
    errors(step) = true_goal() - goal
    print '(i5, i10, f12.8, es11.2, es13.2, f8.3, es12.2, es11.2)', step, size(mesh%xy, 2), goal, estimate, change, &
      ratios(step), errors(step), true_goal() - corrected
  end do
  call riemesh_destroy(fine)
  call riemesh_destroy(rm)

  uniform_error = true_goal() - goal_on(uniform(rival))
  print '(a, i8, es56.2)', 'uniform', rival**2, uniform_error
  if (.not. all(ratios > 0.8_dp .and. ratios < 1.25_dp)) stop 1
  if (.not. (5*size(mesh%xy, 2) < rival**2 .and. all(abs(errors(1:)) < abs(uniform_error)))) stop 1

contains

  subroutine solve_and_assess()
    type(system) :: s
    real(dp), allocatable :: u(:), psi(:), carried(:)
    s = discretised(mesh)
    call solve(mesh, s, u, psi)
    goal = sum(s%weight*u)
    call check(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, u))
    call check(riemesh_set_field(rm, 'psi', RIEMESH_AT_VERTICES, psi))

    ! One residual on the refined mesh, and no solve there.
    call check(riemesh_refine_into(rm, fine))
    refined = held_by(fine)
    allocate (carried(size(refined%xy, 2)))
    call check(riemesh_get_field(fine, 'u', carried))
    s = discretised(refined)
    call check(riemesh_set_field(fine, 'r', RIEMESH_AT_VERTICES, residual(s, carried)))
    call check(riemesh_assess_residual(rm, fine, 'u', 'psi', 'r', goal, sum(s%weight*carried), estimate, corrected))
  end subroutine

  type(grid) function held_by(handle) result(g)
    type(riemesh_handle), intent(in) :: handle
    allocate (g%xy(2, riemesh_count_vertices(handle)), g%triangles(3, riemesh_count_cells(handle, RIEMESH_TRIANGLE)))
    call check(riemesh_get_vertices(handle, g%xy))
    call check(riemesh_get_cells(handle, RIEMESH_TRIANGLE, g%triangles))
  end function

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(4a)', 'riemesh: ', riemesh_last_error(rm), ' ', riemesh_last_error(fine)
    stop 1
  end subroutine
end program
