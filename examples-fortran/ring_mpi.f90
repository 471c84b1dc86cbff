! Adapts a distributed mesh of the unit square to a ring, with a second field carried along.
!
! Each rank makes a strip of a grid, with a row of ghost cells above it, as a finite-volume code would have.
program ring_mpi
  use mpi
  use riemesh
  use riemesh_mpi
  implicit none
  integer, parameter :: dp = kind(1.0d0), n = 40, side = n + 1, cycles = 4
  type(riemesh_handle) :: rm
  real(dp), allocatable :: xy(:, :), carried(:)
  integer, allocatable :: triangles(:, :), numbers(:), owners(:)
  real(dp) :: errors(cycles), own(3), sums(3)
  integer :: rank, ranks, step, ierror

  call MPI_Init(ierror)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
  call check(riemesh_create(rm))
  call check(riemesh_mpi_attach(rm, MPI_COMM_WORLD))

  call make_strip(n*rank/ranks, min(n*(rank + 1)/ranks + 1, n))
  call check(riemesh_set_vertices(rm, xy))
  call check(riemesh_set_global_numbers(rm, numbers))
  call check(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles))
  call check(riemesh_set_field(rm, 'carried', RIEMESH_AT_VERTICES, xy(1, :) - 2*xy(2, :)))

  do step = 1, cycles
    call check(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, tanh(200*(sum((xy - 0.5_dp)**2, 1) - 0.1_dp))))
    call check(riemesh_compute_metric(rm, 'u', RIEMESH_VERTICES, side**2))
    call check(riemesh_get_figure(rm, 'estimate', errors(step)))
    if (rank == 0) print '(a, i0, a, es9.2)', 'cycle ', step, ': estimated L2 error', errors(step)
    call check(riemesh_remesh(rm))
    call take_part()
  end do
  call riemesh_destroy(rm)

  ! Each vertex has one owner, the numbers have no gaps, and a linear field is carried exactly.
  own = [real(count(owners == rank), dp), real(sum(numbers, owners == rank), dp), sum(abs(carried - xy(1, :) + 2*xy(2, :)))]
  call MPI_Allreduce(own, sums, 3, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, ierror)
  call MPI_Finalize(ierror)
  if (abs(sums(1)/side**2 - 1) > 0.02_dp .or. abs(sums(2) - sums(1)*(sums(1) + 1)/2) > 0.5_dp) stop 1
  if (.not. (sums(3) < 1e-9_dp .and. errors(cycles) < errors(1)/5)) stop 1

contains

  !> The rows of vertices from first to last.
  subroutine make_strip(first, last)
    integer, intent(in) :: first, last
    integer :: i, j
    xy = reshape([((real([i, j], dp)/n, i=0, n), j=first, last)], [2, side*(last - first + 1)])
    numbers = [(side*first + i, i=1, size(xy, 2))]
    triangles = reshape([((i + side*j + [0, 1, side + 1, 0, side + 1, side], i=1, n), j=0, last - first - 1)], &
                        [3, 2*n*(last - first)])
  end subroutine

  subroutine take_part()
    integer :: vertices
    vertices = int(riemesh_count_vertices(rm))
    deallocate (xy, numbers, triangles)
    if (allocated(owners)) deallocate (owners, carried)
    allocate (xy(2, vertices), numbers(vertices), owners(vertices), carried(vertices))
    allocate (triangles(3, riemesh_count_cells(rm, RIEMESH_TRIANGLE)))
    call check(riemesh_get_vertices(rm, xy))
    call check(riemesh_get_cells(rm, RIEMESH_TRIANGLE, triangles))
    call check(riemesh_get_global_numbers(rm, numbers))
    call check(riemesh_get_list(rm, RIEMESH_OWNERS, owners))
    call check(riemesh_get_field(rm, 'carried', carried))
  end subroutine

  subroutine check(status)
    integer(kind(RIEMESH_OK)), intent(in) :: status
    if (status == RIEMESH_OK) return
    print '(2a)', 'riemesh: ', riemesh_last_error(rm)
    call MPI_Abort(MPI_COMM_WORLD, 1, ierror)
  end subroutine
end program
