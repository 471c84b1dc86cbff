! An unsteady run that adapts: a blast in a closed box, by a second-order finite-volume solver.
!
! The time is cut into windows, and each window has a mesh of its own. The solver runs through them all, and riemesh
! gathers the error in each. Then all get new meshes, from one budget of cells, and the solver runs again from the start.
! With an argument, the program also runs a uniform mesh with that many times the cells.
module blast_solver
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  ! The gas is at rest, and has a high pressure round the origin. The box is the unit square.
  real(dp), parameter :: gamma = 1.4_dp, radius = 0.1_dp, duration = 0.042_dp, courant = 0.8_dp

  type :: grid
    real(dp), allocatable :: xy(:, :), areas(:), centres(:, :), normals(:, :), lengths(:), arms(:, :, :)
    integer, allocatable :: triangles(:, :), ends(:, :), cells(:, :)
  end type

contains

  !> Density, momentum and total energy at a distance from the origin.
  pure function initial(r) result(w)
    real(dp), intent(in) :: r
    real(dp) :: w(4)
    w = [1.0_dp, 0.0_dp, 0.0_dp, (1 + 3000*exp(-(r/radius)**2))/(gamma - 1)]
  end function

  !> Adds the areas, the centres, and for each face its unit normal and the arms from its cells' centres to its own.
  subroutine measure(g)
    type(grid), intent(inout) :: g
    real(dp) :: a(2), b(2)
    integer :: c, f, side
    allocate (g%areas(size(g%triangles, 2)), g%centres(2, size(g%triangles, 2)))
    allocate (g%lengths(size(g%ends, 2)), g%normals(2, size(g%ends, 2)), g%arms(2, 2, size(g%ends, 2)))
    do c = 1, size(g%areas)
      a = g%xy(:, g%triangles(2, c)) - g%xy(:, g%triangles(1, c))
      b = g%xy(:, g%triangles(3, c)) - g%xy(:, g%triangles(1, c))
      g%areas(c) = (a(1)*b(2) - a(2)*b(1))/2
      g%centres(:, c) = g%xy(:, g%triangles(1, c)) + (a + b)/3
    end do
    do f = 1, size(g%lengths)
      a = g%xy(:, g%ends(2, f)) - g%xy(:, g%ends(1, f))
      g%lengths(f) = sqrt(sum(a**2))
      g%normals(:, f) = [a(2), -a(1)]/g%lengths(f)
      do side = 1, 2
        g%arms(:, side, f) = g%xy(:, g%ends(1, f)) + a/2 - g%centres(:, max(g%cells(side, f), 1))
      end do
    end do
  end subroutine

  !> Density, velocity and pressure.
  pure function primitive(w) result(q)
    real(dp), intent(in) :: w(4)
    real(dp) :: q(4)
    q = [w(1), w(2:3)/w(1), (gamma - 1)*(w(4) - (w(2)**2 + w(3)**2)/(2*w(1)))]
  end function

  !> The HLL flux between two primitive states, and the fastest wave's speed.
  pure subroutine hll(q, n, flux, speed)
    real(dp), intent(in) :: q(4, 2), n(2)
    real(dp), intent(out) :: flux(4), speed
    real(dp) :: w(4, 2), fluxes(4, 2), across(2), sound(2), slowest, fastest
    integer :: k
    do k = 1, 2
      w(:, k) = [q(1, k), q(1, k)*q(2:3, k), q(4, k)/(gamma - 1) + q(1, k)*(q(2, k)**2 + q(3, k)**2)/2]
      across(k) = q(2, k)*n(1) + q(3, k)*n(2)
      sound(k) = sqrt(gamma*q(4, k)/q(1, k))
      fluxes(:, k) = across(k)*w(:, k) + q(4, k)*[0.0_dp, n(1), n(2), across(k)]
    end do
    slowest = min(minval(across - sound), 0.0_dp)
    fastest = max(maxval(across + sound), 0.0_dp)
    flux = (fastest*fluxes(:, 1) - slowest*fluxes(:, 2) + slowest*fastest*(w(:, 2) - w(:, 1)))/(fastest - slowest)
    speed = max(fastest, -slowest)
  end subroutine

  !> Least-squares slopes from the neighbours, limited as by Barth and Jespersen. The weights are those of the cell's own
  !> shape, so a stretched mesh is reconstructed as well as a regular one.
  subroutine reconstruct(g, q, slopes)
    type(grid), intent(in) :: g
    real(dp), intent(in) :: q(:, :)
    real(dp), intent(out) :: slopes(:, :, :)
    real(dp), allocatable :: moments(:, :), low(:, :), high(:, :), limits(:, :)
    real(dp) :: d(2), jump(4), rise(4)
    integer :: f, c, side
    allocate (moments(3, size(q, 2)), low(4, size(q, 2)), high(4, size(q, 2)), limits(4, size(q, 2)))
    moments = 0
    low = 0
    high = 0
    limits = 1
    slopes = 0
    do f = 1, size(g%lengths)
      do side = 1, merge(2, 1, g%cells(2, f) > 0)
        c = g%cells(side, f)
        if (g%cells(2, f) > 0) then
          d = g%arms(:, side, f) - g%arms(:, 3 - side, f)
          jump = q(:, g%cells(3 - side, f)) - q(:, c)
        else
          d = 2*g%normals(:, f)*dot_product(g%normals(:, f), g%arms(:, 1, f))
          jump = mirrored(q(:, c), g%normals(:, f)) - q(:, c)
        end if
        moments(:, c) = moments(:, c) + [d(1)**2, d(1)*d(2), d(2)**2]
        slopes(:, 1, c) = slopes(:, 1, c) + d(1)*jump
        slopes(:, 2, c) = slopes(:, 2, c) + d(2)*jump
        low(:, c) = min(low(:, c), jump)
        high(:, c) = max(high(:, c), jump)
      end do
    end do
    do c = 1, size(q, 2)
      moments(:, c) = moments(:, c)/(moments(1, c)*moments(3, c) - moments(2, c)**2)
      rise = slopes(:, 1, c)
      slopes(:, 1, c) = moments(3, c)*rise - moments(2, c)*slopes(:, 2, c)
      slopes(:, 2, c) = moments(1, c)*slopes(:, 2, c) - moments(2, c)*rise
    end do
    do f = 1, size(g%lengths)
      do side = 1, merge(2, 1, g%cells(2, f) > 0)
        c = g%cells(side, f)
        rise = slopes(:, 1, c)*g%arms(1, side, f) + slopes(:, 2, c)*g%arms(2, side, f)
        limits(:, c) = min(limits(:, c), (merge(high(:, c), -low(:, c), rise > 0) + 1e-13_dp)/(abs(rise) + 1e-13_dp))
      end do
    end do
    slopes(:, 1, :) = slopes(:, 1, :)*limits
    slopes(:, 2, :) = slopes(:, 2, :)*limits
  end subroutine

  pure function mirrored(q, n)
    real(dp), intent(in) :: q(4), n(2)
    real(dp) :: mirrored(4)
    mirrored = [q(1), q(2:3) - 2*n*dot_product(q(2:3), n), q(4)]
  end function

  !> The rate of change of w, and the longest stable time step.
  subroutine rates(g, w, change, step)
    type(grid), intent(in) :: g
    real(dp), intent(in) :: w(:, :)
    real(dp), intent(out) :: change(:, :), step
    real(dp), allocatable :: q(:, :), slopes(:, :, :), speeds(:)
    real(dp) :: sides(4, 2), flux(4), speed
    integer :: f, c, side
    allocate (q(4, size(w, 2)), slopes(4, 2, size(w, 2)), speeds(size(w, 2)))
    do c = 1, size(w, 2)
      q(:, c) = primitive(w(:, c))
    end do
    call reconstruct(g, q, slopes)
    change = 0
    speeds = 0
    do f = 1, size(g%lengths)
      do side = 1, merge(2, 1, g%cells(2, f) > 0)
        c = g%cells(side, f)
        sides(:, side) = q(:, c) + slopes(:, 1, c)*g%arms(1, side, f) + slopes(:, 2, c)*g%arms(2, side, f)
      end do
      if (g%cells(2, f) == 0) sides(:, 2) = mirrored(sides(:, 1), g%normals(:, f))
      call hll(sides, g%normals(:, f), flux, speed)
      do side = 1, merge(2, 1, g%cells(2, f) > 0)
        c = g%cells(side, f)
        change(:, c) = change(:, c) + (2*side - 3)*g%lengths(f)/g%areas(c)*flux
        speeds(c) = speeds(c) + g%lengths(f)*speed
      end do
    end do
    step = 2*courant*minval(g%areas/speeds)
  end subroutine

  !> Advances w by Heun's method.
  subroutine advance(g, w, time)
    type(grid), intent(in) :: g
    real(dp), intent(inout) :: w(:, :)
    real(dp), intent(in) :: time
    real(dp), allocatable :: first(:, :), second(:, :)
    real(dp) :: left, step, unused
    allocate (first(4, size(w, 2)), second(4, size(w, 2)))
    left = time
    do while (left > 0)
      call rates(g, w, first, step)
      step = left/ceiling(left/step)
      call rates(g, w + step*first, second, unused)
      w = w + step*(first + second)/2
      left = left - step
    end do
  end subroutine

  !> The density at the end, by the same equations in the radius alone, on cells far finer than those of any mesh here.
  function reference(n) result(density)
    integer, intent(in) :: n
    real(dp) :: density(n), w(4, n), old(4, n), q(4, 0:n + 1), slopes(4, n), fluxes(4, 0:n), left, step, speed, fastest
    integer :: i, stage
    w = reshape([(initial((i - 0.5_dp)/n), i=1, n)], shape(w))
    left = duration
    step = 0
    fluxes = 0
    do while (left > 0)
      old = w
      do stage = 1, 2
        do i = 1, n
          q(:, i) = primitive(w(:, i))
        end do
        q(:, 0) = mirrored(q(:, 1), [1.0_dp, 0.0_dp])
        q(:, n + 1) = q(:, n)
        slopes = harmonic(q(:, 1:n) - q(:, 0:n - 1), q(:, 2:) - q(:, 1:n))
        fastest = 0
        do i = 1, n
          call hll(reshape([q(:, i) + slopes(:, i)/2, q(:, i + 1) - slopes(:, min(i + 1, n))/2], [4, 2]), [1.0_dp, 0.0_dp], &
                   fluxes(:, i), speed)
          fastest = max(fastest, speed)
        end do
        if (stage == 1) step = min(left, courant/(n*fastest))
        do i = 1, n
          w(:, i) = w(:, i) + step*n*((i - 1)*fluxes(:, i - 1) - i*fluxes(:, i) + [0.0_dp, q(4, i), 0.0_dp, 0.0_dp])/(i - 0.5_dp)
        end do
      end do
      w = (old + w)/2
      left = left - step
    end do
    density = w(1, :)
  end function

  !> Van Leer's slope.
  elemental real(dp) function harmonic(a, b)
    real(dp), intent(in) :: a, b
    harmonic = (a*abs(b) + abs(a)*b)/(abs(a) + abs(b) + tiny(a))
  end function

  !> The distances from the origin of 16 points that are spread evenly over a cell.
  pure function samples(g, c) result(r)
    type(grid), intent(in) :: g
    integer, intent(in) :: c
    real(dp) :: r(16), a, b
    integer :: k
    do k = 0, 15
      a = (mod(k, 4) + 1/3.0_dp)/4
      b = (ishft(k, -2) + 1/3.0_dp)/4
      r(k + 1) = sqrt(sum(matmul(g%xy(:, g%triangles(:, c)), merge([1 - a - b, a, b], [a + b - 1, 1 - a, 1 - b], a + b < 1))**2))
    end do
  end function
end module

program blast
  use riemesh
  use blast_solver
  implicit none
  integer, parameter :: windows = 40, snapshots = 2, runs = 5, cells = 2000, fine = 3000
  type(riemesh_handle) :: rm
  type(grid) :: mesh
  real(dp), allocatable :: w(:, :), exact(:)
  real(dp) :: start(4), drift, errors(runs), seconds, rival_error
  integer :: run, window, snapshot, total, times
  character(len=20) :: argument

  allocate (exact(fine))
  exact = reference(fine)
  call check(riemesh_create(rm))
  call check(riemesh_set_option(rm, 'transfer', 'conservative'))
  call check(riemesh_set_option(rm, 'norm', 1))
  call check(riemesh_set_option(rm, 'renumber', .true.))
  print '(a)', '    run  mean cells  error of the density  change of mass and energy  seconds'

  seconds = -clock()
  call give_uniform(cells)
  do run = 1, runs
    total = 0
    do window = 1, windows
      ! This brings the window's mesh, with the fields as they were last set.
      call check(riemesh_start_window(rm, window))
      call take_mesh()
      if (window == 1) call start_flow()
      if (window > 1) call check(riemesh_get_field(rm, 'w', w))
      do snapshot = 0, snapshots
        if (snapshot > 0) call advance(mesh, w, duration/(windows*snapshots))
        call check(riemesh_set_field(rm, 'w', RIEMESH_AT_CELLS, w))
        if (run < runs) call check(riemesh_accumulate(rm, 'w:1'))
      end do
      total = total + size(w, 2)
    end do
    if (run < runs) call check(riemesh_adapt_windows(rm, RIEMESH_CELLS, windows*cells))
    call judge(errors(run))
    print '(i7, i12, es22.3, es27.1, f9.2)', run, total/windows, errors(run), drift, seconds + clock()
    if (.not. drift < 1e-12_dp) stop 1
  end do
  if (.not. errors(runs) < errors(1)/4) stop 1

  call get_command_argument(1, argument)
  if (argument /= '') then
    read (argument, *) times
    call give_uniform(times*cells)
    call take_mesh()
    seconds = -clock()
    call start_flow()
    call advance(mesh, w, duration)
    call judge(rival_error)
    print '(a, i12, es22.3, es27.1, f9.2)', 'uniform', size(w, 2), rival_error, drift, seconds + clock()
    if (.not. errors(runs) < rival_error) stop 1
  end if
  call riemesh_destroy(rm)

contains

  !> About so many nearly equilateral cells.
  subroutine give_uniform(count)
    integer, intent(in) :: count
    call check(riemesh_set_vertices(rm, reshape([0.0_dp, 0.0_dp, 1.0_dp, 0.0_dp, 1.0_dp, 1.0_dp, 0.0_dp, 1.0_dp], [2, 4])))
    call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, reshape([1, 2, 3, 1, 3, 4], [3, 2])))
    call check(riemesh_set_metric(rm, spread(sqrt(4/sqrt(3.0_dp)/count), 1, 4)))
    call check(riemesh_remesh(rm))
  end subroutine

  subroutine take_mesh()
    type(grid) :: new
    integer, allocatable :: tags(:)
    allocate (new%xy(2, riemesh_count_vertices(rm)), new%triangles(3, riemesh_count_cells(rm, RIEMESH_TRIANGLE)))
    allocate (tags(riemesh_count_faces(rm, RIEMESH_EDGE)))
    allocate (new%ends(2, size(tags)), new%cells(2, size(tags)))
    call check(riemesh_get_vertices(rm, new%xy))
    call check(riemesh_get_cells(rm, RIEMESH_TRIANGLE, new%triangles))
    call check(riemesh_get_faces(rm, RIEMESH_EDGE, new%ends, new%cells, tags))
    call measure(new)
    mesh = new
    if (allocated(w)) deallocate (w)
    allocate (w(4, size(mesh%areas)))
  end subroutine

  subroutine start_flow()
    real(dp) :: r(16)
    integer :: c, k
    w = 0
    do c = 1, size(w, 2)
      r = samples(mesh, c)
      do k = 1, size(r)
        w(:, c) = w(:, c) + initial(r(k))/size(r)
      end do
    end do
    start = matmul(w, mesh%areas)
  end subroutine

  !> The integral of the density's error, and the change of the mass and the energy since the start.
  subroutine judge(density_error)
    real(dp), intent(out) :: density_error
    real(dp) :: now(4)
    integer :: c
    now = matmul(w, mesh%areas)
    drift = maxval(abs(now([1, 4])/start([1, 4]) - 1))
    density_error = sum([(mesh%areas(c)*abs(w(1, c) - sum(exact(min(int(fine*samples(mesh, c)) + 1, fine)))/16), c=1, size(w, 2))])
  end subroutine

  real(dp) function clock()
    call cpu_time(clock)
  end function

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    stop 1
  end subroutine
end program
