! riemesh for hosts that use no module. Made by tools/make_bindings.py.
! Do not edit. SPDX-License-Identifier: MIT OR Apache-2.0
!
! Compile this file with the flags of your own sources. riemeshf_NAME
! is riemesh_NAME of riemesh.h, with its status as a last argument.
! A handle is an INTEGER*8, other integers are default ones, and reals
! are DOUBLE PRECISION. Text has no capacity and no closing zero.
! Numbers count from 1. docs/guides/embedding.md has the rest.

! As much of a C string as fits. Not for hosts.
      subroutine riemeshf_copy_text(address, text)
      use, intrinsic :: iso_c_binding
      implicit none
      type(c_ptr) :: address
      character(len=*) :: text
      character(kind=c_char), pointer :: letters(:)
      integer :: i
      call c_f_pointer(address, letters, [len(text)])
      text = ' '
      do i = 1, len(text)
        if (letters(i) == c_null_char) exit
        text(i:i) = letters(i)
      end do
      end subroutine

      subroutine riemeshf_version(answer)
      use, intrinsic :: iso_c_binding
      implicit none
      character(len=*) :: answer
      interface
        type(c_ptr) function in_c()
     &  bind(c, name='riemesh_version')
          import
        end function
      end interface
      call riemeshf_copy_text(in_c(), answer)
      end subroutine

      subroutine riemeshf_abi_version(answer)
      use, intrinsic :: iso_c_binding
      implicit none
      integer :: answer
      interface
        integer(c_int) function in_c()
     &  bind(c, name='riemesh_abi_version')
          import
        end function
      end interface
      answer = in_c()
      end subroutine

      subroutine riemeshf_create(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      type(c_ptr) :: handle_c
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_create')
          import
          type(c_ptr) :: handle
        end function
      end interface
      status = in_c(handle_c)
      handle = transfer(handle_c, 0_c_intptr_t)
      if (status == 0) call riemeshf_set_index_base(handle, 1, status)
      end subroutine

      subroutine riemeshf_destroy(handle)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      interface
        subroutine in_c(handle)
     &  bind(c, name='riemesh_destroy')
          import
          type(c_ptr), value :: handle
        end subroutine
      end interface
      call in_c(transfer(handle, c_null_ptr))
      handle = 0
      end subroutine

      subroutine riemeshf_last_error(handle, answer)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: answer
      interface
        type(c_ptr) function in_c(handle)
     &  bind(c, name='riemesh_last_error')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      call riemeshf_copy_text(in_c(transfer(handle, c_null_ptr)),
     &    answer)
      end subroutine

      subroutine riemeshf_set_index_base(handle, base, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: base, status
      interface
        integer(c_int) function in_c(handle, base)
     &  bind(c, name='riemesh_set_index_base')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: base
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(base, 2147483647)), c_int))
      end subroutine

      subroutine riemeshf_set_option(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, value
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, value)
     &  bind(c, name='riemesh_set_option')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), value(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(value)//c_null_char)
      end subroutine

      subroutine riemeshf_set_integer(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: value, status
      interface
        integer(c_int) function in_c(handle, name, value)
     &  bind(c, name='riemesh_set_integer')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int64_t), value :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(value, c_int64_t))
      end subroutine

      subroutine riemeshf_set_real(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, value)
     &  bind(c, name='riemesh_set_real')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          real(c_double), value :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, value)
      end subroutine

      subroutine riemeshf_get_option(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, value
      integer :: status
      character(len=len(value) + 1) :: value_c
      interface
        integer(c_int) function in_c(handle, name, capacity, value)
     &  bind(c, name='riemesh_get_option')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), value(*)
          integer(c_int64_t), value :: capacity
        end function
      end interface
      value_c = c_null_char
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, len(value_c, c_int64_t), value_c)
      value = value_c(:scan(value_c, c_null_char) - 1)
      end subroutine

      subroutine riemeshf_get_figure(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, value)
     &  bind(c, name='riemesh_get_figure')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, value)
      end subroutine

      subroutine riemeshf_get_histogram(handle, name, count, limits,
     &    capacity, shares, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: count, capacity, status
      real(c_double) :: limits(*), shares(*)
      interface
        integer(c_int) function in_c(handle, name, count, limits,
     &      capacity, shares)
     &  bind(c, name='riemesh_get_histogram')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int64_t), value :: count, capacity
          real(c_double) :: limits(*), shares(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(count, c_int64_t), limits,
     &    int(capacity, c_int64_t), shares)
      end subroutine

      subroutine riemeshf_get_warnings(handle, warnings, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: warnings
      integer :: status
      character(len=len(warnings) + 1) :: warnings_c
      interface
        integer(c_int) function in_c(handle, capacity, warnings)
     &  bind(c, name='riemesh_get_warnings')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          character(kind=c_char) :: warnings(*)
        end function
      end interface
      warnings_c = c_null_char
      status = in_c(transfer(handle, c_null_ptr), len(warnings_c,
     &    c_int64_t), warnings_c)
      warnings = warnings_c(:scan(warnings_c, c_null_char) - 1)
      end subroutine

      subroutine riemeshf_set_vertices(handle, dim, count, coordinates,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: dim, count, status
      real(c_double) :: coordinates(*)
      interface
        integer(c_int) function in_c(handle, dim, count, coordinates)
     &  bind(c, name='riemesh_set_vertices')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: dim
          integer(c_int64_t), value :: count
          real(c_double) :: coordinates(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(dim, 2147483647)), c_int), int(count, c_int64_t),
     &    coordinates)
      end subroutine

      subroutine riemeshf_set_vertices_strided(handle, dim, count, x, y,
     &    z, stride, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: dim, count, stride, status
      real(c_double) :: x(*), y(*), z(*)
      interface
        integer(c_int) function in_c(handle, dim, count, x, y, z,
     &      stride)
     &  bind(c, name='riemesh_set_vertices_strided')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: dim
          integer(c_int64_t), value :: count, stride
          real(c_double) :: x(*), y(*), z(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(dim, 2147483647)), c_int), int(count, c_int64_t), x, y, z,
     &    int(stride, c_int64_t))
      end subroutine

      subroutine riemeshf_count_vertices(handle, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: count, status
      interface
        integer(c_int) function in_c(handle, count)
     &  bind(c, name='riemesh_count_vertices')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_get_dimension(handle, dim, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: dim, status
      integer(c_int) :: dim_c
      interface
        integer(c_int) function in_c(handle, dim)
     &  bind(c, name='riemesh_get_dimension')
          import
          type(c_ptr), value :: handle
          integer(c_int) :: dim
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), dim_c)
      if (status == 0) dim = int(dim_c)
      end subroutine

      subroutine riemeshf_get_vertices(handle, capacity, coordinates,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: coordinates(*)
      interface
        integer(c_int) function in_c(handle, capacity, coordinates)
     &  bind(c, name='riemesh_get_vertices')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: coordinates(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), coordinates)
      end subroutine

      subroutine riemeshf_get_vertices_strided(handle, capacity, x, y,
     &    z, stride, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, stride, status
      real(c_double) :: x(*), y(*), z(*)
      interface
        integer(c_int) function in_c(handle, capacity, x, y, z, stride)
     &  bind(c, name='riemesh_get_vertices_strided')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity, stride
          real(c_double) :: x(*), y(*), z(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), x, y, z, int(stride, c_int64_t))
      end subroutine

      subroutine riemeshf_check(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_check')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_inspect(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_inspect')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_add_cells(handle, shape, count, vertices,
     &    tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, count, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, count, vertices,
     &      tags)
     &  bind(c, name='riemesh_add_cells')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count
        end function
        integer(c_int) function in_c_i64(handle, shape, count, vertices,
     &      tags)
     &  bind(c, name='riemesh_add_cells_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count
        end function
      end interface
      tags_c = c_null_ptr
      if (count > 0) then
        if (tags(1) /= -2147483647) tags_c = c_loc(tags(1))
      end if
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(count, c_int64_t), c_loc(vertices(1)), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(count, c_int64_t),
     &    c_loc(vertices(1)), tags_c)
      end if
      end subroutine

      subroutine riemeshf_add_cells_strided(handle, shape, count,
     &    vertices, cell_stride, corner_stride, tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, count, cell_stride, corner_stride, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, count, vertices,
     &      cell_stride, corner_stride, tags)
     &  bind(c, name='riemesh_add_cells_strided')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count, cell_stride, corner_stride
        end function
        integer(c_int) function in_c_i64(handle, shape, count, vertices,
     &      cell_stride, corner_stride, tags)
     &  bind(c, name='riemesh_add_cells_strided_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count, cell_stride, corner_stride
        end function
      end interface
      tags_c = c_null_ptr
      if (count > 0) then
        if (tags(1) /= -2147483647) tags_c = c_loc(tags(1))
      end if
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(count, c_int64_t), c_loc(vertices(1)), int(cell_stride,
     &    c_int64_t), int(corner_stride, c_int64_t), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(count, c_int64_t),
     &    c_loc(vertices(1)), int(cell_stride, c_int64_t),
     &    int(corner_stride, c_int64_t), tags_c)
      end if
      end subroutine

      subroutine riemeshf_add_facets(handle, shape, count, vertices,
     &    tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, count, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, count, vertices,
     &      tags)
     &  bind(c, name='riemesh_add_facets')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count
        end function
        integer(c_int) function in_c_i64(handle, shape, count, vertices,
     &      tags)
     &  bind(c, name='riemesh_add_facets_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: count
        end function
      end interface
      tags_c = c_null_ptr
      if (count > 0) then
        if (tags(1) /= -2147483647) tags_c = c_loc(tags(1))
      end if
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(count, c_int64_t), c_loc(vertices(1)), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(count, c_int64_t),
     &    c_loc(vertices(1)), tags_c)
      end if
      end subroutine

      subroutine riemeshf_count_cells(handle, shape, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: shape, count, status
      interface
        integer(c_int) function in_c(handle, shape, count)
     &  bind(c, name='riemesh_count_cells')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: shape
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_count_facets(handle, shape, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: shape, count, status
      interface
        integer(c_int) function in_c(handle, shape, count)
     &  bind(c, name='riemesh_count_facets')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: shape
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_get_cells(handle, shape, capacity, vertices,
     &    tag_capacity, tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, capacity, tag_capacity, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, capacity, vertices,
     &      tag_capacity, tags)
     &  bind(c, name='riemesh_get_cells')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, tag_capacity
        end function
        integer(c_int) function in_c_i64(handle, shape, capacity,
     &      vertices, tag_capacity, tags)
     &  bind(c, name='riemesh_get_cells_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, tag_capacity
        end function
      end interface
      tags_c = c_null_ptr
      if (tag_capacity /= 0) tags_c = c_loc(tags(1))
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(capacity, c_int64_t), c_loc(vertices(1)),
     &    int(tag_capacity, c_int64_t), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(capacity, c_int64_t),
     &    c_loc(vertices(1)), int(tag_capacity, c_int64_t), tags_c)
      end if
      end subroutine

      subroutine riemeshf_get_cells_strided(handle, shape, capacity,
     &    vertices, cell_stride, corner_stride, tag_capacity, tags,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, capacity, cell_stride, corner_stride,
     &    tag_capacity, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, capacity, vertices,
     &      cell_stride, corner_stride, tag_capacity, tags)
     &  bind(c, name='riemesh_get_cells_strided')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, cell_stride,
     &        corner_stride, tag_capacity
        end function
        integer(c_int) function in_c_i64(handle, shape, capacity,
     &      vertices, cell_stride, corner_stride, tag_capacity, tags)
     &  bind(c, name='riemesh_get_cells_strided_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, cell_stride,
     &        corner_stride, tag_capacity
        end function
      end interface
      tags_c = c_null_ptr
      if (tag_capacity /= 0) tags_c = c_loc(tags(1))
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(capacity, c_int64_t), c_loc(vertices(1)), int(cell_stride,
     &    c_int64_t), int(corner_stride, c_int64_t), int(tag_capacity,
     &    c_int64_t), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(capacity, c_int64_t),
     &    c_loc(vertices(1)), int(cell_stride, c_int64_t),
     &    int(corner_stride, c_int64_t), int(tag_capacity, c_int64_t),
     &    tags_c)
      end if
      end subroutine

      subroutine riemeshf_get_facets(handle, shape, capacity, vertices,
     &    tag_capacity, tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, capacity, tag_capacity, status
      integer, target :: vertices(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, capacity, vertices,
     &      tag_capacity, tags)
     &  bind(c, name='riemesh_get_facets')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, tag_capacity
        end function
        integer(c_int) function in_c_i64(handle, shape, capacity,
     &      vertices, tag_capacity, tags)
     &  bind(c, name='riemesh_get_facets_i64')
          import
          type(c_ptr), value :: handle, vertices, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, tag_capacity
        end function
      end interface
      tags_c = c_null_ptr
      if (tag_capacity /= 0) tags_c = c_loc(tags(1))
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(capacity, c_int64_t), c_loc(vertices(1)),
     &    int(tag_capacity, c_int64_t), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(capacity, c_int64_t),
     &    c_loc(vertices(1)), int(tag_capacity, c_int64_t), tags_c)
      end if
      end subroutine

      subroutine riemeshf_set_boundary_name(handle, tag, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: tag, status
      character(len=*) :: name
      interface
        integer(c_int) function in_c(handle, tag, name)
     &  bind(c, name='riemesh_set_boundary_name')
          import
          type(c_ptr), value :: handle
          integer(c_int32_t), value :: tag
          character(kind=c_char) :: name(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(tag, 2147483647)), c_int32_t), trim(name)//c_null_char)
      end subroutine

      subroutine riemeshf_get_boundary_name(handle, tag, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: tag, status
      character(len=*) :: name
      character(len=len(name) + 1) :: name_c
      interface
        integer(c_int) function in_c(handle, tag, capacity, name)
     &  bind(c, name='riemesh_get_boundary_name')
          import
          type(c_ptr), value :: handle
          integer(c_int32_t), value :: tag
          integer(c_int64_t), value :: capacity
          character(kind=c_char) :: name(*)
        end function
      end interface
      name_c = c_null_char
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(tag, 2147483647)), c_int32_t), len(name_c, c_int64_t),
     &    name_c)
      name = name_c(:scan(name_c, c_null_char) - 1)
      end subroutine

      subroutine riemeshf_set_region_name(handle, tag, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: tag, status
      character(len=*) :: name
      interface
        integer(c_int) function in_c(handle, tag, name)
     &  bind(c, name='riemesh_set_region_name')
          import
          type(c_ptr), value :: handle
          integer(c_int32_t), value :: tag
          character(kind=c_char) :: name(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(tag, 2147483647)), c_int32_t), trim(name)//c_null_char)
      end subroutine

      subroutine riemeshf_get_region_name(handle, tag, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: tag, status
      character(len=*) :: name
      character(len=len(name) + 1) :: name_c
      interface
        integer(c_int) function in_c(handle, tag, capacity, name)
     &  bind(c, name='riemesh_get_region_name')
          import
          type(c_ptr), value :: handle
          integer(c_int32_t), value :: tag
          integer(c_int64_t), value :: capacity
          character(kind=c_char) :: name(*)
        end function
      end interface
      name_c = c_null_char
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(tag, 2147483647)), c_int32_t), len(name_c, c_int64_t),
     &    name_c)
      name = name_c(:scan(name_c, c_null_char) - 1)
      end subroutine

      subroutine riemeshf_count_faces(handle, shape, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: shape, count, status
      interface
        integer(c_int) function in_c(handle, shape, count)
     &  bind(c, name='riemesh_count_faces')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: shape
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_get_faces(handle, shape, capacity, vertices,
     &    cell_capacity, cells, tag_capacity, tags, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: shape, capacity, cell_capacity, tag_capacity, status
      integer, target :: vertices(*), cells(*), tags(*)
      type(c_ptr) :: tags_c
      interface
        integer(c_int) function in_c(handle, shape, capacity, vertices,
     &      cell_capacity, cells, tag_capacity, tags)
     &  bind(c, name='riemesh_get_faces')
          import
          type(c_ptr), value :: handle, vertices, cells, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, cell_capacity,
     &        tag_capacity
        end function
        integer(c_int) function in_c_i64(handle, shape, capacity,
     &      vertices, cell_capacity, cells, tag_capacity, tags)
     &  bind(c, name='riemesh_get_faces_i64')
          import
          type(c_ptr), value :: handle, vertices, cells, tags
          integer(c_int), value :: shape
          integer(c_int64_t), value :: capacity, cell_capacity,
     &        tag_capacity
        end function
      end interface
      tags_c = c_null_ptr
      if (tag_capacity /= 0) tags_c = c_loc(tags(1))
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(shape, 2147483647)), c_int),
     &    int(capacity, c_int64_t), c_loc(vertices(1)),
     &    int(cell_capacity, c_int64_t), c_loc(cells(1)),
     &    int(tag_capacity, c_int64_t), tags_c)
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(shape, 2147483647)), c_int), int(capacity, c_int64_t),
     &    c_loc(vertices(1)), int(cell_capacity, c_int64_t),
     &    c_loc(cells(1)), int(tag_capacity, c_int64_t), tags_c)
      end if
      end subroutine

      subroutine riemeshf_add_list(handle, list, count, numbers, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: list, count, status
      integer, target :: numbers(*)
      interface
        integer(c_int) function in_c(handle, list, count, numbers)
     &  bind(c, name='riemesh_add_list')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int), value :: list
          integer(c_int64_t), value :: count
        end function
        integer(c_int) function in_c_i64(handle, list, count, numbers)
     &  bind(c, name='riemesh_add_list_i64')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int), value :: list
          integer(c_int64_t), value :: count
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(list, 2147483647)), c_int),
     &    int(count, c_int64_t), c_loc(numbers(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(list, 2147483647)), c_int), int(count, c_int64_t),
     &    c_loc(numbers(1)))
      end if
      end subroutine

      subroutine riemeshf_count_list(handle, list, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: list, count, status
      interface
        integer(c_int) function in_c(handle, list, count)
     &  bind(c, name='riemesh_count_list')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: list
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(list, 2147483647)), c_int), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_get_list(handle, list, capacity, numbers,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: list, capacity, status
      integer, target :: numbers(*)
      interface
        integer(c_int) function in_c(handle, list, capacity, numbers)
     &  bind(c, name='riemesh_get_list')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int), value :: list
          integer(c_int64_t), value :: capacity
        end function
        integer(c_int) function in_c_i64(handle, list, capacity,
     &      numbers)
     &  bind(c, name='riemesh_get_list_i64')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int), value :: list
          integer(c_int64_t), value :: capacity
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(list, 2147483647)), c_int),
     &    int(capacity, c_int64_t), c_loc(numbers(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(list, 2147483647)), c_int), int(capacity, c_int64_t),
     &    c_loc(numbers(1)))
      end if
      end subroutine

      subroutine riemeshf_set_field(handle, name, location, components,
     &    count, values, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: location, components, count, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, name, location, components,
     &      count, values)
     &  bind(c, name='riemesh_set_field')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int), value :: location, components
          integer(c_int64_t), value :: count
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(location,
     &    2147483647)), c_int), int(max(-2147483647, min(components,
     &    2147483647)), c_int), int(count, c_int64_t), values)
      end subroutine

      subroutine riemeshf_set_field_strided(handle, name, location,
     &    components, count, values, place_stride, component_stride,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: location, components, count, place_stride,
     &    component_stride, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, name, location, components,
     &      count, values, place_stride, component_stride)
     &  bind(c, name='riemesh_set_field_strided')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int), value :: location, components
          integer(c_int64_t), value :: count, place_stride,
     &        component_stride
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(location,
     &    2147483647)), c_int), int(max(-2147483647, min(components,
     &    2147483647)), c_int), int(count, c_int64_t), values,
     &    int(place_stride, c_int64_t), int(component_stride,
     &    c_int64_t))
      end subroutine

      subroutine riemeshf_get_field(handle, name, capacity, values,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: capacity, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, name, capacity, values)
     &  bind(c, name='riemesh_get_field')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int64_t), value :: capacity
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(capacity, c_int64_t), values)
      end subroutine

      subroutine riemeshf_get_field_strided(handle, name, capacity,
     &    values, place_stride, component_stride, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: capacity, place_stride, component_stride, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, name, capacity, values,
     &      place_stride, component_stride)
     &  bind(c, name='riemesh_get_field_strided')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int64_t), value :: capacity, place_stride,
     &        component_stride
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(capacity, c_int64_t), values,
     &    int(place_stride, c_int64_t), int(component_stride,
     &    c_int64_t))
      end subroutine

      subroutine riemeshf_remove_field(handle, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: status
      interface
        integer(c_int) function in_c(handle, name)
     &  bind(c, name='riemesh_remove_field')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char)
      end subroutine

      subroutine riemeshf_count_fields(handle, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      integer :: count, status
      interface
        integer(c_int) function in_c(handle, count)
     &  bind(c, name='riemesh_count_fields')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_get_field_name(handle, index, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: index, status
      character(len=*) :: name
      character(len=len(name) + 1) :: name_c
      interface
        integer(c_int) function in_c(handle, index, capacity, name)
     &  bind(c, name='riemesh_get_field_name')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: index, capacity
          character(kind=c_char) :: name(*)
        end function
      end interface
      name_c = c_null_char
      status = in_c(transfer(handle, c_null_ptr), int(index, c_int64_t),
     &    len(name_c, c_int64_t), name_c)
      name = name_c(:scan(name_c, c_null_char) - 1)
      end subroutine

      subroutine riemeshf_get_field_layout(handle, name, location,
     &    components, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: location, components, status
      integer(c_int) :: location_c, components_c
      interface
        integer(c_int) function in_c(handle, name, location, components)
     &  bind(c, name='riemesh_get_field_layout')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int) :: location, components
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, location_c, components_c)
      if (status == 0) location = int(location_c)
      if (status == 0) components = int(components_c)
      end subroutine

      subroutine riemeshf_get_gradients(handle, fields, capacity,
     &    gradients, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fields
      integer :: capacity, status
      real(c_double) :: gradients(*)
      interface
        integer(c_int) function in_c(handle, fields, capacity,
     &      gradients)
     &  bind(c, name='riemesh_get_gradients')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fields(*)
          integer(c_int64_t), value :: capacity
          real(c_double) :: gradients(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fields)//c_null_char, int(capacity, c_int64_t),
     &    gradients)
      end subroutine

      subroutine riemeshf_get_wall_distance(handle, capacity, values,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, capacity, values)
     &  bind(c, name='riemesh_get_wall_distance')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), values)
      end subroutine

      subroutine riemeshf_get_hessians(handle, fields, capacity,
     &    hessians, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fields
      integer :: capacity, status
      real(c_double) :: hessians(*)
      interface
        integer(c_int) function in_c(handle, fields, capacity, hessians)
     &  bind(c, name='riemesh_get_hessians')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fields(*)
          integer(c_int64_t), value :: capacity
          real(c_double) :: hessians(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fields)//c_null_char, int(capacity, c_int64_t), hessians)
      end subroutine

      subroutine riemeshf_get_marks(handle, size_kind, size, capacity,
     &    marks, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: size_kind, capacity, status
      real(c_double) :: size
      integer, target :: marks(*)
      interface
        integer(c_int) function in_c(handle, size_kind, size, capacity,
     &      marks)
     &  bind(c, name='riemesh_get_marks')
          import
          type(c_ptr), value :: handle, marks
          integer(c_int), value :: size_kind
          real(c_double), value :: size
          integer(c_int64_t), value :: capacity
        end function
        integer(c_int) function in_c_i64(handle, size_kind, size,
     &      capacity, marks)
     &  bind(c, name='riemesh_get_marks_i64')
          import
          type(c_ptr), value :: handle, marks
          integer(c_int), value :: size_kind
          real(c_double), value :: size
          integer(c_int64_t), value :: capacity
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr),
     &    int(max(-2147483647, min(size_kind, 2147483647)), c_int),
     &    size, int(capacity, c_int64_t), c_loc(marks(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(size_kind, 2147483647)), c_int), size, int(capacity,
     &    c_int64_t), c_loc(marks(1)))
      end if
      end subroutine

      subroutine riemeshf_refine_marked(handle, count, marks, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: count, status
      integer, target :: marks(*)
      interface
        integer(c_int) function in_c(handle, count, marks)
     &  bind(c, name='riemesh_refine_marked')
          import
          type(c_ptr), value :: handle, marks
          integer(c_int64_t), value :: count
        end function
        integer(c_int) function in_c_i64(handle, count, marks)
     &  bind(c, name='riemesh_refine_marked_i64')
          import
          type(c_ptr), value :: handle, marks
          integer(c_int64_t), value :: count
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr), int(count,
     &    c_int64_t), c_loc(marks(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(count,
     &    c_int64_t), c_loc(marks(1)))
      end if
      end subroutine

      subroutine riemeshf_estimate(handle, fields, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fields
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, fields, value)
     &  bind(c, name='riemesh_estimate')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fields(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fields)//c_null_char, value)
      end subroutine

      subroutine riemeshf_get_indicators(handle, capacity, indicators,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: indicators(*)
      interface
        integer(c_int) function in_c(handle, capacity, indicators)
     &  bind(c, name='riemesh_get_indicators')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: indicators(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), indicators)
      end subroutine

      subroutine riemeshf_compute_metric(handle, fields, size_kind,
     &    size, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fields
      integer :: size_kind, status
      real(c_double) :: size
      interface
        integer(c_int) function in_c(handle, fields, size_kind, size)
     &  bind(c, name='riemesh_compute_metric')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fields(*)
          integer(c_int), value :: size_kind
          real(c_double), value :: size
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fields)//c_null_char, int(max(-2147483647, min(size_kind,
     &    2147483647)), c_int), size)
      end subroutine

      subroutine riemeshf_accumulate(handle, fields, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fields
      integer :: status
      interface
        integer(c_int) function in_c(handle, fields)
     &  bind(c, name='riemesh_accumulate')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fields(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fields)//c_null_char)
      end subroutine

      subroutine riemeshf_compute_accumulated_metric(handle, size_kind,
     &    size, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: size_kind, status
      real(c_double) :: size
      interface
        integer(c_int) function in_c(handle, size_kind, size)
     &  bind(c, name='riemesh_compute_accumulated_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: size_kind
          real(c_double), value :: size
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(size_kind, 2147483647)), c_int), size)
      end subroutine

      subroutine riemeshf_start_window(handle, number, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: number, status
      interface
        integer(c_int) function in_c(handle, number)
     &  bind(c, name='riemesh_start_window')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: number
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(number,
     &    c_int64_t))
      end subroutine

      subroutine riemeshf_adapt_windows(handle, size_kind, size, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: size_kind, status
      real(c_double) :: size
      interface
        integer(c_int) function in_c(handle, size_kind, size)
     &  bind(c, name='riemesh_adapt_windows')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: size_kind
          real(c_double), value :: size
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(size_kind, 2147483647)), c_int), size)
      end subroutine

      subroutine riemeshf_compute_implied_metric(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_compute_implied_metric')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_get_metric(handle, capacity, tensors, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: tensors(*)
      interface
        integer(c_int) function in_c(handle, capacity, tensors)
     &  bind(c, name='riemesh_get_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: tensors(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), tensors)
      end subroutine

      subroutine riemeshf_set_metric(handle, components, count, values,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: components, count, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, components, count, values)
     &  bind(c, name='riemesh_set_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: components
          integer(c_int64_t), value :: count
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(components, 2147483647)), c_int), int(count, c_int64_t),
     &    values)
      end subroutine

      subroutine riemeshf_get_metric_as(handle, layout, capacity,
     &    values, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: layout, capacity, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, layout, capacity, values)
     &  bind(c, name='riemesh_get_metric_as')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: layout
          integer(c_int64_t), value :: capacity
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(layout, 2147483647)), c_int), int(capacity, c_int64_t),
     &    values)
      end subroutine

      subroutine riemeshf_set_metric_as(handle, layout, count, values,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: layout, count, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, layout, count, values)
     &  bind(c, name='riemesh_set_metric_as')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: layout
          integer(c_int64_t), value :: count
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(layout, 2147483647)), c_int), int(count, c_int64_t),
     &    values)
      end subroutine

      subroutine riemeshf_intersect_metric(handle, components, count,
     &    values, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: components, count, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, components, count, values)
     &  bind(c, name='riemesh_intersect_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: components
          integer(c_int64_t), value :: count
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(components, 2147483647)), c_int), int(count, c_int64_t),
     &    values)
      end subroutine

      subroutine riemeshf_adjust_metric(handle, size_kind, size, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: size_kind, status
      real(c_double) :: size
      interface
        integer(c_int) function in_c(handle, size_kind, size)
     &  bind(c, name='riemesh_adjust_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: size_kind
          real(c_double), value :: size
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(size_kind, 2147483647)), c_int), size)
      end subroutine

      subroutine riemeshf_clear_metric(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_clear_metric')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_set_equation(handle, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: status
      interface
        integer(c_int) function in_c(handle, name)
     &  bind(c, name='riemesh_set_equation')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char)
      end subroutine

      subroutine riemeshf_set_coefficient(handle, name, regions,
     &    components, values, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, regions
      integer :: components, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, name, regions, components,
     &      values)
     &  bind(c, name='riemesh_set_coefficient')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), regions(*)
          integer(c_int), value :: components
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(regions)//c_null_char,
     &    int(max(-2147483647, min(components, 2147483647)), c_int),
     &    values)
      end subroutine

      subroutine riemeshf_set_coefficient_from(handle, name, regions,
     &    data, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, regions, data
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, regions, data)
     &  bind(c, name='riemesh_set_coefficient_from')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), regions(*), data(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(regions)//c_null_char,
     &    trim(data)//c_null_char)
      end subroutine

      subroutine riemeshf_set_condition(handle, boundaries, kind,
     &    components, values, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: boundaries
      integer :: kind, components, status
      real(c_double) :: values(*)
      interface
        integer(c_int) function in_c(handle, boundaries, kind,
     &      components, values)
     &  bind(c, name='riemesh_set_condition')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: boundaries(*)
          integer(c_int), value :: kind, components
          real(c_double) :: values(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(boundaries)//c_null_char, int(max(-2147483647, min(kind,
     &    2147483647)), c_int), int(max(-2147483647, min(components,
     &    2147483647)), c_int), values)
      end subroutine

      subroutine riemeshf_set_condition_from(handle, boundaries, kind,
     &    data, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: boundaries, data
      integer :: kind, status
      interface
        integer(c_int) function in_c(handle, boundaries, kind, data)
     &  bind(c, name='riemesh_set_condition_from')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: boundaries(*), data(*)
          integer(c_int), value :: kind
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(boundaries)//c_null_char, int(max(-2147483647, min(kind,
     &    2147483647)), c_int), trim(data)//c_null_char)
      end subroutine

      subroutine riemeshf_set_goal(handle, name, kind, places, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, places
      integer :: kind, status
      interface
        integer(c_int) function in_c(handle, name, kind, places)
     &  bind(c, name='riemesh_set_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), places(*)
          integer(c_int), value :: kind
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(kind,
     &    2147483647)), c_int), trim(places)//c_null_char)
      end subroutine

      subroutine riemeshf_set_point_goal(handle, name, dim, point,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: dim, status
      real(c_double) :: point(*)
      interface
        integer(c_int) function in_c(handle, name, dim, point)
     &  bind(c, name='riemesh_set_point_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int), value :: dim
          real(c_double) :: point(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(dim,
     &    2147483647)), c_int), point)
      end subroutine

      subroutine riemeshf_set_difference_goal(handle, name, dim, first,
     &    second, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: dim, status
      real(c_double) :: first(*), second(*)
      interface
        integer(c_int) function in_c(handle, name, dim, first, second)
     &  bind(c, name='riemesh_set_difference_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int), value :: dim
          real(c_double) :: first(*), second(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(dim,
     &    2147483647)), c_int), first, second)
      end subroutine

      subroutine riemeshf_set_goal_direction(handle, name, dim,
     &    direction, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: dim, status
      real(c_double) :: direction(*)
      interface
        integer(c_int) function in_c(handle, name, dim, direction)
     &  bind(c, name='riemesh_set_goal_direction')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          integer(c_int), value :: dim
          real(c_double) :: direction(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, int(max(-2147483647, min(dim,
     &    2147483647)), c_int), direction)
      end subroutine

      subroutine riemeshf_set_goal_direction_from(handle, name, data,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, data
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, data)
     &  bind(c, name='riemesh_set_goal_direction_from')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), data(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(data)//c_null_char)
      end subroutine

      subroutine riemeshf_set_goal_weight(handle, name, weight, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      real(c_double) :: weight
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, weight)
     &  bind(c, name='riemesh_set_goal_weight')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          real(c_double), value :: weight
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, weight)
      end subroutine

      subroutine riemeshf_set_goal_weight_from(handle, name, data,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, data
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, data)
     &  bind(c, name='riemesh_set_goal_weight_from')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), data(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(data)//c_null_char)
      end subroutine

      subroutine riemeshf_set_goal_dual(handle, name, field, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name, field
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, field)
     &  bind(c, name='riemesh_set_goal_dual')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*), field(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, trim(field)//c_null_char)
      end subroutine

      subroutine riemeshf_set_goal_value(handle, name, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, name, value)
     &  bind(c, name='riemesh_set_goal_value')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
          real(c_double), value :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char, value)
      end subroutine

      subroutine riemeshf_remove_goal(handle, name, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: name
      integer :: status
      interface
        integer(c_int) function in_c(handle, name)
     &  bind(c, name='riemesh_remove_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: name(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(name)//c_null_char)
      end subroutine

      subroutine riemeshf_solve(handle, field, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: field
      integer :: status
      interface
        integer(c_int) function in_c(handle, field)
     &  bind(c, name='riemesh_solve')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: field(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(field)//c_null_char)
      end subroutine

      subroutine riemeshf_solve_dual(handle, goal, field, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: goal, field
      integer :: status
      interface
        integer(c_int) function in_c(handle, goal, field)
     &  bind(c, name='riemesh_solve_dual')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: goal(*), field(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(goal)//c_null_char, trim(field)//c_null_char)
      end subroutine

      subroutine riemeshf_evaluate_goal(handle, goal, solution, value,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: goal, solution
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, goal, solution, value)
     &  bind(c, name='riemesh_evaluate_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: goal(*), solution(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(goal)//c_null_char, trim(solution)//c_null_char, value)
      end subroutine

      subroutine riemeshf_assess(handle, estimator, solution, value,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: estimator, solution
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, estimator, solution, value)
     &  bind(c, name='riemesh_assess')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: estimator(*), solution(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(estimator)//c_null_char, trim(solution)//c_null_char,
     &    value)
      end subroutine

      subroutine riemeshf_get_goal(handle, goal, figure, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: goal, figure
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, goal, figure, value)
     &  bind(c, name='riemesh_get_goal')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: goal(*), figure(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(goal)//c_null_char, trim(figure)//c_null_char, value)
      end subroutine

      subroutine riemeshf_advise(handle, tolerance, count, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, count_c
      real(c_double) :: tolerance
      integer :: count, status
      interface
        integer(c_int) function in_c(handle, tolerance, count)
     &  bind(c, name='riemesh_advise')
          import
          type(c_ptr), value :: handle
          real(c_double), value :: tolerance
          integer(c_int64_t) :: count
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), tolerance, count_c)
      if (status == 0) count = int(count_c)
      end subroutine

      subroutine riemeshf_compute_assessed_metric(handle, size_kind,
     &    size, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: size_kind, status
      real(c_double) :: size
      interface
        integer(c_int) function in_c(handle, size_kind, size)
     &  bind(c, name='riemesh_compute_assessed_metric')
          import
          type(c_ptr), value :: handle
          integer(c_int), value :: size_kind
          real(c_double), value :: size
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(max(-2147483647,
     &    min(size_kind, 2147483647)), c_int), size)
      end subroutine

      subroutine riemeshf_measure_error(handle, solution, exact, norm,
     &    value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: solution, exact, norm
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, solution, exact, norm,
     &      value)
     &  bind(c, name='riemesh_measure_error')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: solution(*), exact(*), norm(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(solution)//c_null_char, trim(exact)//c_null_char,
     &    trim(norm)//c_null_char, value)
      end subroutine

      subroutine riemeshf_get_cell_stretching(handle, capacity, ratios,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: ratios(*)
      interface
        integer(c_int) function in_c(handle, capacity, ratios)
     &  bind(c, name='riemesh_get_cell_stretching')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: ratios(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), ratios)
      end subroutine

      subroutine riemeshf_get_cell_axes(handle, lengths_capacity,
     &    lengths, directions_capacity, directions, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: lengths_capacity, directions_capacity, status
      real(c_double) :: lengths(*), directions(*)
      interface
        integer(c_int) function in_c(handle, lengths_capacity, lengths,
     &      directions_capacity, directions)
     &  bind(c, name='riemesh_get_cell_axes')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: lengths_capacity,
     &        directions_capacity
          real(c_double) :: lengths(*), directions(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(lengths_capacity,
     &    c_int64_t), lengths, int(directions_capacity, c_int64_t),
     &    directions)
      end subroutine

      subroutine riemeshf_get_cell_parameters(handle, capacity, taus,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      real(c_double) :: taus(*)
      interface
        integer(c_int) function in_c(handle, capacity, taus)
     &  bind(c, name='riemesh_get_cell_parameters')
          import
          type(c_ptr), value :: handle
          integer(c_int64_t), value :: capacity
          real(c_double) :: taus(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), taus)
      end subroutine

      subroutine riemeshf_assess_adjoint(handle, equation, adjoint,
     &    value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: equation, adjoint
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, equation, adjoint, value)
     &  bind(c, name='riemesh_assess_adjoint')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: equation(*), adjoint(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(equation)//c_null_char, trim(adjoint)//c_null_char,
     &    value)
      end subroutine

      subroutine riemeshf_assess_dual(handle, equation, field, value,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: equation, field
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, equation, field, value)
     &  bind(c, name='riemesh_assess_dual')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: equation(*), field(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(equation)//c_null_char, trim(field)//c_null_char, value)
      end subroutine

      subroutine riemeshf_assess_fluxes(handle, fluxes, sources,
     &    adjoint, value, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: fluxes, sources, adjoint
      real(c_double) :: value
      integer :: status
      interface
        integer(c_int) function in_c(handle, fluxes, sources, adjoint,
     &      value)
     &  bind(c, name='riemesh_assess_fluxes')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: fluxes(*), sources(*), adjoint(*)
          real(c_double) :: value
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(fluxes)//c_null_char, trim(sources)//c_null_char,
     &    trim(adjoint)//c_null_char, value)
      end subroutine

      subroutine riemeshf_remesh(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_remesh')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_refine(handle, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: status
      interface
        integer(c_int) function in_c(handle)
     &  bind(c, name='riemesh_refine')
          import
          type(c_ptr), value :: handle
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr))
      end subroutine

      subroutine riemeshf_transfer(handle, to, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, to
      integer :: status
      interface
        integer(c_int) function in_c(handle, to)
     &  bind(c, name='riemesh_transfer')
          import
          type(c_ptr), value :: handle, to
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), transfer(to,
     &    c_null_ptr))
      end subroutine

      subroutine riemeshf_set_geometry(handle, from, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, from
      integer :: status
      interface
        integer(c_int) function in_c(handle, from)
     &  bind(c, name='riemesh_set_geometry')
          import
          type(c_ptr), value :: handle, from
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), transfer(from,
     &    c_null_ptr))
      end subroutine

      subroutine riemeshf_refine_into(handle, fine, stepped, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, fine
      character(len=*) :: stepped
      integer :: status
      interface
        integer(c_int) function in_c(handle, fine, stepped)
     &  bind(c, name='riemesh_refine_into')
          import
          type(c_ptr), value :: handle, fine
          character(kind=c_char) :: stepped(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), transfer(fine,
     &    c_null_ptr), trim(stepped)//c_null_char)
      end subroutine

      subroutine riemeshf_assess_residual(handle, fine, solution,
     &    adjoint, residual, goal, fine_goal, estimate, corrected,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle, fine
      character(len=*) :: solution, adjoint, residual
      real(c_double) :: goal, fine_goal, estimate, corrected
      integer :: status
      interface
        integer(c_int) function in_c(handle, fine, solution, adjoint,
     &      residual, goal, fine_goal, estimate, corrected)
     &  bind(c, name='riemesh_assess_residual')
          import
          type(c_ptr), value :: handle, fine
          character(kind=c_char) :: solution(*), adjoint(*), residual(*)
          real(c_double), value :: goal, fine_goal
          real(c_double) :: estimate, corrected
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr), transfer(fine,
     &    c_null_ptr), trim(solution)//c_null_char,
     &    trim(adjoint)//c_null_char, trim(residual)//c_null_char, goal,
     &    fine_goal, estimate, corrected)
      end subroutine

      subroutine riemeshf_read_geometry(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_read_geometry')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_read_mesh(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_read_mesh')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_read_fields(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_read_fields')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_read_metric(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_read_metric')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_write_mesh(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_write_mesh')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_write_fields(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_write_fields')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_write_metric(handle, path, status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      character(len=*) :: path
      integer :: status
      interface
        integer(c_int) function in_c(handle, path)
     &  bind(c, name='riemesh_write_metric')
          import
          type(c_ptr), value :: handle
          character(kind=c_char) :: path(*)
        end function
      end interface
      status = in_c(transfer(handle, c_null_ptr),
     &    trim(path)//c_null_char)
      end subroutine

      subroutine riemeshf_set_global_numbers(handle, count, numbers,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: count, status
      integer, target :: numbers(*)
      interface
        integer(c_int) function in_c(handle, count, numbers)
     &  bind(c, name='riemesh_set_global_numbers')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int64_t), value :: count
        end function
        integer(c_int) function in_c_i64(handle, count, numbers)
     &  bind(c, name='riemesh_set_global_numbers_i64')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int64_t), value :: count
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr), int(count,
     &    c_int64_t), c_loc(numbers(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(count,
     &    c_int64_t), c_loc(numbers(1)))
      end if
      end subroutine

      subroutine riemeshf_get_global_numbers(handle, capacity, numbers,
     &    status)
      use, intrinsic :: iso_c_binding
      implicit none
      integer(c_int64_t) :: handle
      integer :: capacity, status
      integer, target :: numbers(*)
      interface
        integer(c_int) function in_c(handle, capacity, numbers)
     &  bind(c, name='riemesh_get_global_numbers')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int64_t), value :: capacity
        end function
        integer(c_int) function in_c_i64(handle, capacity, numbers)
     &  bind(c, name='riemesh_get_global_numbers_i64')
          import
          type(c_ptr), value :: handle, numbers
          integer(c_int64_t), value :: capacity
        end function
      end interface
      if (bit_size(status) == 64) then
        status = in_c_i64(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), c_loc(numbers(1)))
      else
        status = in_c(transfer(handle, c_null_ptr), int(capacity,
     &    c_int64_t), c_loc(numbers(1)))
      end if
      end subroutine
