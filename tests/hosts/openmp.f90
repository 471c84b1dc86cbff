! Handles at work at once on OpenMP threads, some with threads of their own, give what they give one after another.
program openmp
  use, intrinsic :: iso_c_binding, only: dp => c_double
  use omp_lib
  use riemesh
  implicit none
  integer, parameter :: jobs = 8
  real(dp) :: alone(jobs), together(jobs)
  integer :: job, team

  !$omp parallel do num_threads(4) schedule(static, 1) lastprivate(team)
  do job = 1, jobs
    team = omp_get_num_threads()
    together(job) = adapted(job)
  end do
  do job = 1, jobs
    alone(job) = adapted(job)
  end do
  if (team /= 4 .or. any(abs(alone - together) > 0) .or. any(alone <= 0)) print *, 'failed:', team, alone, together

contains

  !> The last estimate of a few cycles, or -1 if a call goes wrong.
  real(dp) function adapted(job) result(estimate)
    integer, intent(in) :: job
    type(riemesh_handle) :: rm
    real(dp), allocatable :: xy(:, :)
    character(len=job) :: absent
    integer :: step, faults
    absent = repeat('v', job)
    faults = riemesh_create(rm)
    faults = faults + riemesh_set_option(rm, 'threads', 1 + mod(job, 2))
    faults = faults + riemesh_set_vertices(rm, real([0, 1, 1, 0], dp), real([0, 0, 1, 1], dp))
    faults = faults + riemesh_add_cells(rm, RIEMESH_TRIANGLE, reshape([1, 2, 3, 1, 3, 4], [3, 2]))
    do step = 1, 4
      allocate (xy(2, riemesh_count_vertices(rm)))
      faults = faults + riemesh_get_vertices(rm, xy)
      faults = faults + riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, tanh(job*(xy(1, :) - xy(2, :)**2)))
      deallocate (xy)
      faults = faults + riemesh_compute_metric(rm, 'u', RIEMESH_VERTICES, merge(5000, 400, step == 3))
      faults = faults + riemesh_remesh(rm)
    end do
    faults = faults + abs(riemesh_estimate(rm, absent, estimate) - RIEMESH_ERROR_ARGUMENT)
    if (index(riemesh_last_error(rm), '"'//absent//'"') == 0) faults = faults + 1
    faults = faults + riemesh_estimate(rm, 'u', estimate)
    if (faults > 0) estimate = -1
    call riemesh_destroy(rm)
  end function
end program
