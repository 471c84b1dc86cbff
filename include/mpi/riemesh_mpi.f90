! riemesh_mpi.h for Fortran. SPDX-License-Identifier: MIT OR Apache-2.0
module riemesh_mpi
  use, intrinsic :: iso_c_binding
  use riemesh, only: riemesh_handle
  implicit none
  private
  public :: riemesh_mpi_attach

  interface riemesh_mpi_attach
    module procedure attach_32, attach_64
  end interface

  interface
    integer(c_int) function c_attach(handle, communicator) bind(c, name='riemesh_mpi_attach_fortran')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: communicator
    end function
  end interface

contains

  !> The communicator is an integer: with the module mpi_f08, its MPI_VAL.
  integer(c_int) function attach_32(rm, communicator) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int32_t), intent(in) :: communicator
    status = c_attach(rm%c, int(communicator, c_int64_t))
  end function

  integer(c_int) function attach_64(rm, communicator) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int64_t), intent(in) :: communicator
    status = c_attach(rm%c, communicator)
  end function
end module

!> The same for hosts of riemeshf.f.
subroutine riemeshf_mpi_attach(handle, communicator, status)
  use, intrinsic :: iso_c_binding
  use riemesh, only: riemesh_handle
  use riemesh_mpi
  implicit none
  integer(c_int64_t), intent(in) :: handle
  integer, intent(in) :: communicator
  integer, intent(out) :: status
  type(riemesh_handle) :: rm
  rm%c = transfer(handle, c_null_ptr)
  status = riemesh_mpi_attach(rm, communicator)
end subroutine
