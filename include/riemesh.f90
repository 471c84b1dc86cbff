! riemesh for Fortran 2003. SPDX-License-Identifier: MIT OR Apache-2.0
!
! Each function does what its namesake in riemesh.h does, and returns the same status. Counts and capacities come from
! the arrays' shapes, so pass sections such as x(1:n) of arrays that are only partly filled. Numbers count from 1, and
! integers may have 32 or 64 bits. Text loses its trailing blanks on the way in, and is padded with them on the way out.
module riemesh_wrappers
  use, intrinsic :: iso_c_binding
  use riemesh_constants
  use riemesh_c
  implicit none
  private
  public :: riemesh_handle, riemesh_progress, riemesh_log, riemesh_projection, riemesh_projector
  public :: riemesh_create, riemesh_destroy, riemesh_last_error, riemesh_version, riemesh_abi_matches
  public :: riemesh_set_index_base, riemesh_set_option, riemesh_get_option, riemesh_get_figure, riemesh_get_warnings
  public :: riemesh_get_dimension, riemesh_count_vertices, riemesh_count_cells, riemesh_count_facets
  public :: riemesh_count_list, riemesh_count_fields, riemesh_set_boundary_name, riemesh_get_boundary_name
  public :: riemesh_set_region_name, riemesh_get_region_name, riemesh_check, riemesh_set_field_by_columns
  public :: riemesh_get_field_by_columns, riemesh_remove_field, riemesh_get_field_name, riemesh_get_field_layout
  public :: riemesh_get_wall_distance, riemesh_count_faces, riemesh_get_faces, riemesh_start_window, riemesh_adapt_windows
  public :: riemesh_get_gradients, riemesh_get_hessians, riemesh_estimate, riemesh_get_indicators
  public :: riemesh_compute_metric, riemesh_accumulate, riemesh_compute_accumulated_metric, riemesh_adjust_metric
  public :: riemesh_get_metric, riemesh_clear_metric, riemesh_remesh, riemesh_transfer, riemesh_set_geometry
  public :: riemesh_read_mesh, riemesh_read_fields, riemesh_read_metric, riemesh_write_mesh, riemesh_write_fields
  public :: riemesh_write_metric, riemesh_set_progress, riemesh_set_log, riemesh_set_projection
  public :: riemesh_set_projector, riemesh_read_geometry
  public :: riemesh_set_vertices, riemesh_get_vertices, riemesh_add_cells, riemesh_get_cells, riemesh_add_facets
  public :: riemesh_get_facets, riemesh_add_cells_by_columns, riemesh_get_cells_by_columns, riemesh_add_list
  public :: riemesh_get_metric_as, riemesh_set_metric_as
  public :: riemesh_get_list, riemesh_set_field, riemesh_get_field, riemesh_set_metric, riemesh_intersect_metric
  public :: riemesh_refine, riemesh_function, riemesh_set_function, riemesh_set_equation, riemesh_set_coefficient
  public :: riemesh_set_condition, riemesh_set_goal, riemesh_set_point_goal, riemesh_set_goal_weight
  public :: riemesh_set_goal_value, riemesh_advise
  public :: riemesh_set_goal_dual, riemesh_remove_goal, riemesh_solve, riemesh_solve_dual, riemesh_evaluate_goal
  public :: riemesh_assess, riemesh_get_goal, riemesh_compute_assessed_metric, riemesh_measure_error
  public :: riemesh_refine_into, riemesh_assess_residual
  public :: riemesh_get_cell_stretching, riemesh_get_cell_axes, riemesh_get_cell_parameters
  public :: riemesh_set_difference_goal, riemesh_set_goal_direction, riemesh_get_marks, riemesh_refine_marked
  public :: riemesh_assess_adjoint, riemesh_assess_fluxes, riemesh_set_global_numbers, riemesh_get_global_numbers
  public :: riemesh_get_histogram, riemesh_compute_implied_metric, riemesh_inspect, riemesh_assess_dual

  integer, parameter :: i32 = c_int32_t, i64 = c_int64_t

  abstract interface
    !> Returns .true. to go on, or .false. to cancel.
    logical function riemesh_progress(stage, done)
      import
      character(len=*), intent(in) :: stage
      real(c_double), intent(in) :: done
    end function
    subroutine riemesh_log(line)
      character(len=*), intent(in) :: line
    end subroutine
    subroutine riemesh_projection(tag, point)
      import
      integer, intent(in) :: tag
      real(c_double), intent(inout) :: point(:)
    end subroutine
    !> Returns .true. if it has projected the point. If it is declared thread-safe, it should be recursive, and save nothing.
    logical function riemesh_projector(tags, entity, parameters, point, direction)
      import
      integer, intent(in) :: tags(:)
      integer, intent(inout) :: entity
      real(c_double), intent(inout) :: parameters(2), point(:), direction(:)
    end function
    !> With the option threads it runs on several at once, so it should be recursive, and save nothing.
    subroutine riemesh_function(point, values)
      import
      real(c_double), intent(in) :: point(:)
      real(c_double), intent(out) :: values(:)
    end subroutine
  end interface

  !> Each stays until the handle goes, since the equation or a goal may still use it.
  type :: held_function
    procedure(riemesh_function), pointer, nopass :: evaluate => null()
    logical :: is_vector = .false.
    type(held_function), pointer :: next => null()
  end type

  type :: callbacks
    type(held_function), pointer :: functions => null()
    procedure(riemesh_progress), pointer, nopass :: progress => null()
    procedure(riemesh_log), pointer, nopass :: log => null()
    procedure(riemesh_projection), pointer, nopass :: projection => null()
    procedure(riemesh_projector), pointer, nopass :: projector => null()
  end type

  type :: riemesh_handle
    !> The C handle, for code in both languages.
    type(c_ptr) :: c = c_null_ptr
    type(callbacks), pointer, private :: hooks => null()
  end type

  interface riemesh_set_vertices
    module procedure set_vertices_table, set_vertices_axes
  end interface
  interface riemesh_get_vertices
    module procedure get_vertices_table, get_vertices_axes
  end interface
  interface riemesh_add_cells
    module procedure add_cells_32, add_cells_64
  end interface
  interface riemesh_get_cells
    module procedure get_cells_32, get_cells_64
  end interface
  interface riemesh_add_facets
    module procedure add_facets_32, add_facets_64
  end interface
  interface riemesh_get_facets
    module procedure get_facets_32, get_facets_64
  end interface
  interface riemesh_get_faces
    module procedure get_faces_32, get_faces_64
  end interface
  interface riemesh_add_cells_by_columns
    module procedure add_cells_by_columns_32, add_cells_by_columns_64
  end interface
  interface riemesh_get_cells_by_columns
    module procedure get_cells_by_columns_32, get_cells_by_columns_64
  end interface
  interface riemesh_add_list
    module procedure add_list_32, add_list_64
  end interface
  interface riemesh_get_list
    module procedure get_list_32, get_list_64
  end interface
  interface riemesh_set_global_numbers
    module procedure set_global_numbers_32, set_global_numbers_64
  end interface
  interface riemesh_get_global_numbers
    module procedure get_global_numbers_32, get_global_numbers_64
  end interface
  interface riemesh_get_marks
    module procedure get_marks_32, get_marks_64
  end interface
  interface riemesh_refine_marked
    module procedure refine_marked_32, refine_marked_64
  end interface
  interface riemesh_set_condition
    module procedure set_condition_scalar, set_condition_vector
  end interface
  interface riemesh_set_goal_direction
    module procedure set_goal_direction_vector, set_goal_direction_named
  end interface
  interface riemesh_set_field
    module procedure set_field_scalar, set_field_table
  end interface
  interface riemesh_get_field
    module procedure get_field_flat, get_field_table
  end interface
  interface riemesh_set_metric
    module procedure set_metric_sizes, set_metric_tensors
  end interface
  interface riemesh_intersect_metric
    module procedure intersect_metric_sizes, intersect_metric_tensors
  end interface
  interface riemesh_set_coefficient
    module procedure set_coefficient_scalar, set_coefficient_vector
  end interface

contains

  !> Makes an empty handle that counts from 1.
  integer(c_int) function riemesh_create(rm) result(status)
    type(riemesh_handle), intent(out) :: rm
    status = c_create(rm%c)
    if (status == RIEMESH_OK) status = c_set_index_base(rm%c, 1_c_int)
    if (status == RIEMESH_OK) allocate (rm%hooks)
  end function

  subroutine riemesh_destroy(rm)
    type(riemesh_handle), intent(inout) :: rm
    type(held_function), pointer :: held
    call c_destroy(rm%c)
    rm%c = c_null_ptr
    if (.not. associated(rm%hooks)) return
    do while (associated(rm%hooks%functions))
      held => rm%hooks%functions
      rm%hooks%functions => held%next
      deallocate (held)
    end do
    deallocate (rm%hooks)
  end subroutine

  !> No function here gives text of deferred length: gfortran keeps that length in a variable that all threads share.
  pure integer function length_at(address)
    type(c_ptr), intent(in) :: address
    interface
      pure integer(c_size_t) function strlen(text) bind(c)
        import
        type(c_ptr), value, intent(in) :: text
      end function
    end interface
    length_at = int(strlen(address))
  end function

  function riemesh_last_error(rm) result(message)
    type(riemesh_handle), intent(in) :: rm
    character(len=length_at(c_last_error(rm%c))) :: message
    call copy_text(c_last_error(rm%c), message)
  end function

  function riemesh_version() result(version)
    character(len=length_at(c_version())) :: version
    call copy_text(c_version(), version)
  end function

  !> Whether the library that is linked has the binary interface that this module was written for.
  logical function riemesh_abi_matches()
    riemesh_abi_matches = c_abi_version() == RIEMESH_ABI_VERSION
  end function

  integer(c_int) function riemesh_set_index_base(rm, base) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: base
    status = c_set_index_base(rm%c, int(min(whole(base), 2_i64), c_int))
  end function

  !> The value is text, a logical, an integer or a real.
  integer(c_int) function riemesh_set_option(rm, name, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    class(*), intent(in) :: value
    select type (value)
    type is (character(len=*))
      status = c_set_option(rm%c, z(name), z(value))
    type is (logical)
      status = c_set_integer(rm%c, z(name), merge(1_i64, 0_i64, value))
    type is (integer(i64))
      status = c_set_integer(rm%c, z(name), value)
    class default
      status = c_set_real(rm%c, z(name), number(value))
    end select
  end function

  integer(c_int) function riemesh_get_option(rm, name, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    character(len=*), intent(out) :: value
    character(kind=c_char) :: buffer(len(value) + 1)
    status = c_get_option(rm%c, z(name), size(buffer, kind=i64), buffer)
    call pad(status, buffer, value)
  end function

  integer(c_int) function riemesh_get_figure(rm, name, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(inout) :: value
    status = c_get_figure(rm%c, z(name), value)
  end function

  integer(c_int) function riemesh_get_histogram(rm, name, limits, shares) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: limits(:)
    real(c_double), intent(inout) :: shares(:)
    status = c_get_histogram(rm%c, z(name), size(limits, kind=i64), limits, size(shares, kind=i64), shares)
  end function

  integer(c_int) function riemesh_get_warnings(rm, warnings) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(out) :: warnings
    character(kind=c_char) :: buffer(len(warnings) + 1)
    status = c_get_warnings(rm%c, size(buffer, kind=i64), buffer)
    call pad(status, buffer, warnings)
  end function

  !> coordinates(dim, vertices)
  integer(c_int) function set_vertices_table(rm, coordinates) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: coordinates(:, :)
    status = c_set_vertices(rm%c, size(coordinates, 1, kind=c_int), size(coordinates, 2, kind=i64), coordinates)
  end function

  integer(c_int) function set_vertices_axes(rm, x, y, z) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: x(:), y(:)
    real(c_double), intent(in), optional :: z(:)
    status = expect(rm, 'y', size(y, kind=i64), size(x, kind=i64))
    if (status /= RIEMESH_OK) return
    if (present(z)) then
      status = expect(rm, 'z', size(z, kind=i64), size(x, kind=i64))
      if (status == RIEMESH_OK) status = c_set_vertices_strided(rm%c, 3_c_int, size(x, kind=i64), x, y, z, 1_i64)
    else
      status = c_set_vertices_strided(rm%c, 2_c_int, size(x, kind=i64), x, y, y, 1_i64)
    end if
  end function

  !> This and the counts return the number itself, or -1 on failure.
  integer(c_int) function riemesh_get_dimension(rm) result(n)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int) :: dim
    dim = 0
    n = -1
    if (c_get_dimension(rm%c, dim) == RIEMESH_OK) n = dim
  end function

  integer(i64) function riemesh_count_vertices(rm) result(n)
    type(riemesh_handle), intent(in) :: rm
    n = 0
    if (c_count_vertices(rm%c, n) /= RIEMESH_OK) n = -1
  end function

  integer(i64) function riemesh_count_cells(rm, shape) result(n)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    n = 0
    if (c_count_cells(rm%c, shape, n) /= RIEMESH_OK) n = -1
  end function

  integer(i64) function riemesh_count_facets(rm, shape) result(n)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    n = 0
    if (c_count_facets(rm%c, shape, n) /= RIEMESH_OK) n = -1
  end function

  integer(i64) function riemesh_count_list(rm, list) result(n)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: list
    n = 0
    if (c_count_list(rm%c, list, n) /= RIEMESH_OK) n = -1
  end function

  integer(i64) function riemesh_count_fields(rm) result(n)
    type(riemesh_handle), intent(in) :: rm
    n = 0
    if (c_count_fields(rm%c, n) /= RIEMESH_OK) n = -1
  end function

  integer(c_int) function get_vertices_table(rm, coordinates) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: coordinates(:, :)
    status = expect_rows(rm, 'coordinates', size(coordinates, 1, kind=i64), int(riemesh_get_dimension(rm), i64))
    if (status == RIEMESH_OK) status = c_get_vertices(rm%c, size(coordinates, kind=i64), coordinates)
  end function

  integer(c_int) function get_vertices_axes(rm, x, y, z) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: x(:), y(:)
    real(c_double), intent(inout), optional :: z(:)
    real(c_double) :: none(0)
    integer(i64) :: capacity
    capacity = min(size(x, kind=i64), size(y, kind=i64))
    if (present(z)) then
      status = c_get_vertices_strided(rm%c, min(capacity, size(z, kind=i64)), x, y, z, 1_i64)
    else if (riemesh_get_dimension(rm) == 3) then
      status = c_fail(rm%c, RIEMESH_ERROR_ARGUMENT, 'a 3D mesh needs z too'//c_null_char)
    else
      status = c_get_vertices_strided(rm%c, capacity, x, y, none, 1_i64)
    end if
  end function

  !> vertices(corners, cells), tags(cells)
  integer(c_int) function add_cells_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(in) :: vertices(:, :)
    integer(i32), intent(in), optional :: tags(:)
    integer(i32), allocatable :: given(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (present(tags)) then
      if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), size(vertices, 2, kind=i64))
      allocate (given(size(tags, kind=i64)), source=tags)
    else
      allocate (given(size(vertices, 2, kind=i64)), source=0_i32)
    end if
    if (status == RIEMESH_OK) status = c_add_cells(rm%c, shape, size(vertices, 2, kind=i64), vertices, given)
  end function

  integer(c_int) function add_cells_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(in) :: vertices(:, :)
    integer(i64), intent(in), optional :: tags(:)
    integer(i64), allocatable :: given(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (present(tags)) then
      if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), size(vertices, 2, kind=i64))
      allocate (given(size(tags, kind=i64)), source=tags)
    else
      allocate (given(size(vertices, 2, kind=i64)), source=0_i64)
    end if
    if (status == RIEMESH_OK) status = c_add_cells_i64(rm%c, shape, size(vertices, 2, kind=i64), vertices, given)
  end function

  integer(c_int) function get_cells_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(inout) :: vertices(:, :)
    integer(i32), intent(inout), optional :: tags(:)
    integer(i32), allocatable :: spare(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status /= RIEMESH_OK) return
    if (present(tags)) then
      status = c_get_cells(rm%c, shape, size(vertices, kind=i64), vertices, size(tags, kind=i64), tags)
    else
      allocate (spare(max(riemesh_count_cells(rm, shape), 0_i64)))
      status = c_get_cells(rm%c, shape, size(vertices, kind=i64), vertices, size(spare, kind=i64), spare)
    end if
  end function

  integer(c_int) function get_cells_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(inout) :: vertices(:, :)
    integer(i64), intent(inout), optional :: tags(:)
    integer(i64), allocatable :: spare(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status /= RIEMESH_OK) return
    if (present(tags)) then
      status = c_get_cells_i64(rm%c, shape, size(vertices, kind=i64), vertices, size(tags, kind=i64), tags)
    else
      allocate (spare(max(riemesh_count_cells(rm, shape), 0_i64)))
      status = c_get_cells_i64(rm%c, shape, size(vertices, kind=i64), vertices, size(spare, kind=i64), spare)
    end if
  end function

  !> vertices(corners, facets), tags(facets)
  integer(c_int) function add_facets_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(in) :: vertices(:, :)
    integer(i32), intent(in), optional :: tags(:)
    integer(i32), allocatable :: given(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (present(tags)) then
      if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), size(vertices, 2, kind=i64))
      allocate (given(size(tags, kind=i64)), source=tags)
    else
      allocate (given(size(vertices, 2, kind=i64)), source=0_i32)
    end if
    if (status == RIEMESH_OK) status = c_add_facets(rm%c, shape, size(vertices, 2, kind=i64), vertices, given)
  end function

  integer(c_int) function add_facets_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(in) :: vertices(:, :)
    integer(i64), intent(in), optional :: tags(:)
    integer(i64), allocatable :: given(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (present(tags)) then
      if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), size(vertices, 2, kind=i64))
      allocate (given(size(tags, kind=i64)), source=tags)
    else
      allocate (given(size(vertices, 2, kind=i64)), source=0_i64)
    end if
    if (status == RIEMESH_OK) status = c_add_facets_i64(rm%c, shape, size(vertices, 2, kind=i64), vertices, given)
  end function

  integer(c_int) function get_facets_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(inout) :: vertices(:, :)
    integer(i32), intent(inout), optional :: tags(:)
    integer(i32), allocatable :: spare(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status /= RIEMESH_OK) return
    if (present(tags)) then
      status = c_get_facets(rm%c, shape, size(vertices, kind=i64), vertices, size(tags, kind=i64), tags)
    else
      allocate (spare(max(riemesh_count_facets(rm, shape), 0_i64)))
      status = c_get_facets(rm%c, shape, size(vertices, kind=i64), vertices, size(spare, kind=i64), spare)
    end if
  end function

  integer(c_int) function get_facets_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(inout) :: vertices(:, :)
    integer(i64), intent(inout), optional :: tags(:)
    integer(i64), allocatable :: spare(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status /= RIEMESH_OK) return
    if (present(tags)) then
      status = c_get_facets_i64(rm%c, shape, size(vertices, kind=i64), vertices, size(tags, kind=i64), tags)
    else
      allocate (spare(max(riemesh_count_facets(rm, shape), 0_i64)))
      status = c_get_facets_i64(rm%c, shape, size(vertices, kind=i64), vertices, size(spare, kind=i64), spare)
    end if
  end function

  integer(i64) function riemesh_count_faces(rm, shape) result(n)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    if (c_count_faces(rm%c, shape, n) /= RIEMESH_OK) n = -1
  end function

  !> vertices(corners, faces), cells(2, faces), tags(faces). On the boundary the second cell is 0.
  integer(c_int) function get_faces_32(rm, shape, vertices, cells, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(inout) :: vertices(:, :), cells(:, :), tags(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status == RIEMESH_OK) status = expect_rows(rm, 'cells', size(cells, 1, kind=i64), 2_i64)
    if (status /= RIEMESH_OK) return
    status = c_get_faces(rm%c, shape, size(vertices, kind=i64), vertices, size(cells, kind=i64), cells, &
                         size(tags, kind=i64), tags)
  end function

  integer(c_int) function get_faces_64(rm, shape, vertices, cells, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(inout) :: vertices(:, :), cells(:, :), tags(:)
    status = expect_rows(rm, 'vertices', size(vertices, 1, kind=i64), corners(shape))
    if (status == RIEMESH_OK) status = expect_rows(rm, 'cells', size(cells, 1, kind=i64), 2_i64)
    if (status /= RIEMESH_OK) return
    status = c_get_faces_i64(rm%c, shape, size(vertices, kind=i64), vertices, size(cells, kind=i64), cells, &
                         size(tags, kind=i64), tags)
  end function

  !> vertices(cells, corners), tags(cells)
  integer(c_int) function add_cells_by_columns_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(in) :: vertices(:, :), tags(:)
    integer(i64) :: n
    n = size(vertices, 1, kind=i64)
    status = expect(rm, 'a row of vertices', size(vertices, 2, kind=i64), corners(shape))
    if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), n)
    if (status == RIEMESH_OK) status = c_add_cells_strided(rm%c, shape, n, vertices, 1_i64, n, tags)
  end function

  integer(c_int) function add_cells_by_columns_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(in) :: vertices(:, :), tags(:)
    integer(i64) :: n
    n = size(vertices, 1, kind=i64)
    status = expect(rm, 'a row of vertices', size(vertices, 2, kind=i64), corners(shape))
    if (status == RIEMESH_OK) status = expect(rm, 'tags', size(tags, kind=i64), n)
    if (status == RIEMESH_OK) status = c_add_cells_strided_i64(rm%c, shape, n, vertices, 1_i64, n, tags)
  end function

  integer(c_int) function get_cells_by_columns_32(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i32), intent(inout) :: vertices(:, :), tags(:)
    integer(i64) :: n
    n = size(vertices, 1, kind=i64)
    status = c_get_cells_strided(rm%c, shape, size(vertices, kind=i64), vertices, 1_i64, n, size(tags, kind=i64), tags)
  end function

  integer(c_int) function get_cells_by_columns_64(rm, shape, vertices, tags) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: shape
    integer(i64), intent(inout) :: vertices(:, :), tags(:)
    integer(i64) :: n
    n = size(vertices, 1, kind=i64)
    status = c_get_cells_strided_i64(rm%c, shape, size(vertices, kind=i64), vertices, 1_i64, n, size(tags, kind=i64), tags)
  end function

  integer(c_int) function add_list_32(rm, list, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: list
    integer(i32), intent(in) :: numbers(:)
    status = c_add_list(rm%c, list, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function add_list_64(rm, list, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: list
    integer(i64), intent(in) :: numbers(:)
    status = c_add_list_i64(rm%c, list, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function get_list_32(rm, list, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: list
    integer(i32), intent(inout) :: numbers(:)
    status = c_get_list(rm%c, list, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function get_list_64(rm, list, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: list
    integer(i64), intent(inout) :: numbers(:)
    status = c_get_list_i64(rm%c, list, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function set_global_numbers_32(rm, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i32), intent(in) :: numbers(:)
    status = c_set_global_numbers(rm%c, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function set_global_numbers_64(rm, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i64), intent(in) :: numbers(:)
    status = c_set_global_numbers_i64(rm%c, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function get_global_numbers_32(rm, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i32), intent(inout) :: numbers(:)
    status = c_get_global_numbers(rm%c, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function get_global_numbers_64(rm, numbers) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i64), intent(inout) :: numbers(:)
    status = c_get_global_numbers_i64(rm%c, size(numbers, kind=i64), numbers)
  end function

  integer(c_int) function riemesh_set_boundary_name(rm, tag, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: tag
    character(len=*), intent(in) :: name
    status = c_set_boundary_name(rm%c, int(whole(tag), i32), z(name))
  end function

  integer(c_int) function riemesh_get_boundary_name(rm, tag, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: tag
    character(len=*), intent(out) :: name
    character(kind=c_char) :: buffer(len(name) + 1)
    status = c_get_boundary_name(rm%c, int(whole(tag), i32), size(buffer, kind=i64), buffer)
    call pad(status, buffer, name)
  end function

  integer(c_int) function riemesh_set_region_name(rm, tag, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: tag
    character(len=*), intent(in) :: name
    status = c_set_region_name(rm%c, int(whole(tag), i32), z(name))
  end function

  integer(c_int) function riemesh_get_region_name(rm, tag, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: tag
    character(len=*), intent(out) :: name
    character(kind=c_char) :: buffer(len(name) + 1)
    status = c_get_region_name(rm%c, int(whole(tag), i32), size(buffer, kind=i64), buffer)
    call pad(status, buffer, name)
  end function

  integer(c_int) function riemesh_check(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_check(rm%c)
  end function

  integer(c_int) function set_field_scalar(rm, name, location, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    integer(c_int), intent(in) :: location
    real(c_double), intent(in) :: values(:)
    status = c_set_field(rm%c, z(name), location, 1_c_int, size(values, kind=i64), values)
  end function

  !> values(components, places)
  integer(c_int) function set_field_table(rm, name, location, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    integer(c_int), intent(in) :: location
    real(c_double), intent(in) :: values(:, :)
    status = c_set_field(rm%c, z(name), location, size(values, 1, kind=c_int), size(values, 2, kind=i64), values)
  end function

  !> values(places, components)
  integer(c_int) function riemesh_set_field_by_columns(rm, name, location, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    integer(c_int), intent(in) :: location
    real(c_double), intent(in) :: values(:, :)
    integer(i64) :: n
    n = size(values, 1, kind=i64)
    status = c_set_field_strided(rm%c, z(name), location, size(values, 2, kind=c_int), n, values, 1_i64, n)
  end function

  integer(c_int) function get_field_flat(rm, name, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(inout) :: values(:)
    status = c_get_field(rm%c, z(name), size(values, kind=i64), values)
  end function

  integer(c_int) function get_field_table(rm, name, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(inout) :: values(:, :)
    status = c_get_field_strided(rm%c, z(name), size(values, kind=i64), values, size(values, 1, kind=i64), 1_i64)
  end function

  integer(c_int) function riemesh_get_field_by_columns(rm, name, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(inout) :: values(:, :)
    status = c_get_field_strided(rm%c, z(name), size(values, kind=i64), values, 1_i64, size(values, 1, kind=i64))
  end function

  integer(c_int) function riemesh_remove_field(rm, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    status = c_remove_field(rm%c, z(name))
  end function

  integer(c_int) function riemesh_get_field_name(rm, index, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: index
    character(len=*), intent(out) :: name
    character(kind=c_char) :: buffer(len(name) + 1)
    status = c_get_field_name(rm%c, whole(index), size(buffer, kind=i64), buffer)
    call pad(status, buffer, name)
  end function

  integer(c_int) function riemesh_get_field_layout(rm, name, location, components) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    integer(c_int), intent(inout) :: location, components
    status = c_get_field_layout(rm%c, z(name), location, components)
  end function

  !> values(dim, components * vertices)
  integer(c_int) function riemesh_get_gradients(rm, fields, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fields
    real(c_double), intent(inout) :: values(:, :)
    integer(i64) :: rows, needed
    rows = size(values, 1, kind=i64)
    needed = riemesh_get_dimension(rm)
    ! C refuses a wrong shape too, so that all ranks of a distributed mesh fail.
    status = c_get_gradients(rm%c, z(fields), merge(size(values, kind=i64), -1_i64, rows == needed .or. needed < 1), values)
    if (rows /= needed .and. needed > 0) status = expect_rows(rm, 'values', rows, needed)
  end function

  !> values(3 or 6, components * vertices)
  integer(c_int) function riemesh_get_hessians(rm, fields, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fields
    real(c_double), intent(inout) :: values(:, :)
    integer(i64) :: rows, needed
    rows = size(values, 1, kind=i64)
    needed = 3*riemesh_get_dimension(rm) - 3
    status = c_get_hessians(rm%c, z(fields), merge(size(values, kind=i64), -1_i64, rows == needed .or. needed < 1), values)
    if (rows /= needed .and. needed > 0) status = expect_rows(rm, 'values', rows, needed)
  end function

  !> Each column has a vertex's distance from the walls, and then the direction away from them.
  integer(c_int) function riemesh_get_wall_distance(rm, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: values(:, :)
    integer(i64) :: rows, needed
    rows = size(values, 1, kind=i64)
    needed = riemesh_get_dimension(rm) + 1
    status = c_get_wall_distance(rm%c, merge(size(values, kind=i64), -1_i64, rows == needed .or. needed < 2), values)
    if (rows /= needed .and. needed > 1) status = expect_rows(rm, 'values', rows, needed)
  end function

  integer(c_int) function riemesh_estimate(rm, fields, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fields
    real(c_double), intent(inout) :: value
    status = c_estimate(rm%c, z(fields), value)
  end function

  integer(c_int) function riemesh_get_indicators(rm, indicators) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: indicators(:)
    status = c_get_indicators(rm%c, size(indicators, kind=i64), indicators)
  end function

  !> The size is an integer or a real.
  integer(c_int) function riemesh_compute_metric(rm, fields, size_kind, size) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fields
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: size
    status = c_compute_metric(rm%c, z(fields), size_kind, number(size))
  end function

  integer(c_int) function riemesh_accumulate(rm, fields) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fields
    status = c_accumulate(rm%c, z(fields))
  end function

  integer(c_int) function riemesh_start_window(rm, window) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer, intent(in) :: window
    status = c_start_window(rm%c, int(window, i64))
  end function

  integer(c_int) function riemesh_adapt_windows(rm, size_kind, size) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: size
    status = c_adapt_windows(rm%c, size_kind, number(size))
  end function

  integer(c_int) function riemesh_compute_accumulated_metric(rm, size_kind, size) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: size
    status = c_compute_accumulated_metric(rm%c, size_kind, number(size))
  end function

  integer(c_int) function riemesh_adjust_metric(rm, size_kind, size) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: size
    status = c_adjust_metric(rm%c, size_kind, number(size))
  end function

  !> tensors(3 or 6, vertices)
  integer(c_int) function riemesh_get_metric(rm, tensors) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: tensors(:, :)
    status = expect_rows(rm, 'tensors', size(tensors, 1, kind=i64), 3*int(riemesh_get_dimension(rm), i64) - 3)
    if (status == RIEMESH_OK) status = c_get_metric(rm%c, size(tensors, kind=i64), tensors)
  end function

  !> The values at each vertex in a layout of the metric; 0 if there is no such layout.
  integer(i64) function layout_rows(rm, layout) result(rows)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: layout
    integer(i64) :: dim
    dim = int(riemesh_get_dimension(rm), i64)
    rows = 0
    if (layout == RIEMESH_MEDIT_LAYOUT .or. layout == RIEMESH_MMG_LAYOUT) rows = 3*dim - 3
    if (layout == RIEMESH_MATRIX_LAYOUT) rows = dim*dim
    if (layout == RIEMESH_SIZE_LAYOUT) rows = 1
  end function

  !> values(components, vertices)
  integer(c_int) function riemesh_get_metric_as(rm, layout, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: layout
    real(c_double), intent(inout) :: values(:, :)
    status = expect_rows(rm, 'values', size(values, 1, kind=i64), layout_rows(rm, layout))
    if (status == RIEMESH_OK) status = c_get_metric_as(rm%c, layout, size(values, kind=i64), values)
  end function

  !> values(components, vertices)
  integer(c_int) function riemesh_set_metric_as(rm, layout, values) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: layout
    real(c_double), intent(in) :: values(:, :)
    status = expect_rows(rm, 'values', size(values, 1, kind=i64), layout_rows(rm, layout))
    if (status == RIEMESH_OK) status = c_set_metric_as(rm%c, layout, size(values, 2, kind=i64), values)
  end function

  integer(c_int) function set_metric_sizes(rm, sizes) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: sizes(:)
    status = c_set_metric(rm%c, 1_c_int, size(sizes, kind=i64), sizes)
  end function

  integer(c_int) function set_metric_tensors(rm, tensors) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: tensors(:, :)
    status = c_set_metric(rm%c, size(tensors, 1, kind=c_int), size(tensors, 2, kind=i64), tensors)
  end function

  integer(c_int) function intersect_metric_sizes(rm, sizes) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: sizes(:)
    status = c_intersect_metric(rm%c, 1_c_int, size(sizes, kind=i64), sizes)
  end function

  integer(c_int) function intersect_metric_tensors(rm, tensors) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(in) :: tensors(:, :)
    status = c_intersect_metric(rm%c, size(tensors, 1, kind=c_int), size(tensors, 2, kind=i64), tensors)
  end function

  integer(c_int) function riemesh_inspect(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_inspect(rm%c)
  end function

  integer(c_int) function riemesh_compute_implied_metric(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_compute_implied_metric(rm%c)
  end function

  integer(c_int) function riemesh_clear_metric(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_clear_metric(rm%c)
  end function

  integer(c_int) function riemesh_remesh(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_remesh(rm%c)
  end function

  integer(c_int) function riemesh_transfer(rm, to) result(status)
    type(riemesh_handle), intent(in) :: rm
    type(riemesh_handle), intent(in) :: to
    status = c_transfer(rm%c, to%c)
  end function

  integer(c_int) function riemesh_refine_into(rm, fine, stepped) result(status)
    type(riemesh_handle), intent(in) :: rm, fine
    character(len=*), intent(in), optional :: stepped
    status = c_refine_into(rm%c, fine%c, z_or_empty(stepped))
  end function

  integer(c_int) function riemesh_assess_residual(rm, fine, solution, adjoint, residual, goal, fine_goal, estimate, &
                                                  corrected) result(status)
    type(riemesh_handle), intent(in) :: rm, fine
    character(len=*), intent(in) :: solution, adjoint, residual
    real(c_double), intent(in) :: goal, fine_goal
    real(c_double), intent(inout) :: estimate, corrected
    status = c_assess_residual(rm%c, fine%c, z(solution), z(adjoint), z(residual), goal, fine_goal, estimate, corrected)
  end function

  integer(c_int) function riemesh_set_geometry(rm, from) result(status)
    type(riemesh_handle), intent(in) :: rm
    type(riemesh_handle), intent(in), optional :: from
    type(riemesh_handle) :: source
    if (present(from)) source = from
    status = c_set_geometry(rm%c, source%c)
  end function

  integer(c_int) function riemesh_read_geometry(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_read_geometry(rm%c, z(path))
  end function

  integer(c_int) function riemesh_read_mesh(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_read_mesh(rm%c, z(path))
  end function

  integer(c_int) function riemesh_read_fields(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_read_fields(rm%c, z(path))
  end function

  integer(c_int) function riemesh_read_metric(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_read_metric(rm%c, z(path))
  end function

  integer(c_int) function riemesh_write_mesh(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_write_mesh(rm%c, z(path))
  end function

  integer(c_int) function riemesh_write_fields(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_write_fields(rm%c, z(path))
  end function

  integer(c_int) function riemesh_write_metric(rm, path) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: path
    status = c_write_metric(rm%c, z(path))
  end function

  !> Without a callback, removes it.
  integer(c_int) function riemesh_set_progress(rm, callback) result(status)
    type(riemesh_handle), intent(in) :: rm
    procedure(riemesh_progress), optional :: callback
    if (present(callback) .and. associated(rm%hooks)) then
      status = c_set_progress(rm%c, c_funloc(on_progress), c_loc(rm%hooks))
      if (status == RIEMESH_OK) rm%hooks%progress => callback
    else
      status = c_set_progress(rm%c, c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int) function riemesh_set_log(rm, callback) result(status)
    type(riemesh_handle), intent(in) :: rm
    procedure(riemesh_log), optional :: callback
    if (present(callback) .and. associated(rm%hooks)) then
      status = c_set_log(rm%c, c_funloc(on_log), c_loc(rm%hooks))
      if (status == RIEMESH_OK) rm%hooks%log => callback
    else
      status = c_set_log(rm%c, c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int) function riemesh_set_projection(rm, callback) result(status)
    type(riemesh_handle), intent(in) :: rm
    procedure(riemesh_projection), optional :: callback
    if (present(callback) .and. associated(rm%hooks)) then
      status = c_set_projection(rm%c, c_funloc(on_projection), c_loc(rm%hooks))
      if (status == RIEMESH_OK) rm%hooks%projection => callback
    else
      status = c_set_projection(rm%c, c_null_funptr, c_null_ptr)
    end if
  end function

  !> Without a callback, it removes the present one. Both flags are false by default.
  integer(c_int) function riemesh_set_projector(rm, callback, gives_normals, is_thread_safe) result(status)
    type(riemesh_handle), intent(in) :: rm
    procedure(riemesh_projector), optional :: callback
    logical, intent(in), optional :: gives_normals, is_thread_safe
    integer(c_int) :: normals, threads
    normals = 0
    threads = 0
    if (present(gives_normals)) normals = merge(1_c_int, 0_c_int, gives_normals)
    if (present(is_thread_safe)) threads = merge(1_c_int, 0_c_int, is_thread_safe)
    if (present(callback) .and. associated(rm%hooks)) then
      status = c_set_projector(rm%c, normals, threads, c_funloc(on_projector), c_loc(rm%hooks))
      if (status == RIEMESH_OK) rm%hooks%projector => callback
    else
      status = c_set_projector(rm%c, normals, threads, c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int) function riemesh_refine(rm) result(status)
    type(riemesh_handle), intent(in) :: rm
    status = c_refine(rm%c)
  end function

  integer(c_int) function get_marks_32(rm, size_kind, amount, marks) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: amount
    integer(i32), intent(inout) :: marks(:)
    status = c_get_marks(rm%c, size_kind, number(amount), size(marks, kind=i64), marks)
  end function

  integer(c_int) function refine_marked_32(rm, marks) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i32), intent(in) :: marks(:)
    status = c_refine_marked(rm%c, size(marks, kind=i64), marks)
  end function

  integer(c_int) function get_marks_64(rm, size_kind, amount, marks) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: amount
    integer(i64), intent(inout) :: marks(:)
    status = c_get_marks_i64(rm%c, size_kind, number(amount), size(marks, kind=i64), marks)
  end function

  integer(c_int) function refine_marked_64(rm, marks) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(i64), intent(in) :: marks(:)
    status = c_refine_marked_i64(rm%c, size(marks, kind=i64), marks)
  end function

  integer(c_int) function riemesh_set_equation(rm, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    status = c_set_equation(rm%c, z(name))
  end function

  !> Here and for conditions and weights, the value is a number, or the name of a field or a function.
  integer(c_int) function set_coefficient_scalar(rm, name, value, regions) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    class(*), intent(in) :: value
    character(len=*), intent(in), optional :: regions
    select type (value)
    type is (character(len=*))
      status = c_set_coefficient_from(rm%c, z(name), z_or_empty(regions), z(value))
    class default
      status = set_coefficient_vector(rm, name, [number(value)], regions)
    end select
  end function

  integer(c_int) function set_coefficient_vector(rm, name, value, regions) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: value(:)
    character(len=*), intent(in), optional :: regions
    status = c_set_coefficient(rm%c, z(name), z_or_empty(regions), size(value, kind=c_int), value)
  end function

  integer(c_int) function set_condition_vector(rm, boundaries, kind, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: boundaries
    integer(c_int), intent(in) :: kind
    real(c_double), intent(in) :: value(:)
    status = c_set_condition(rm%c, z(boundaries), kind, size(value, kind=c_int), value)
  end function

  !> RIEMESH_SLIP and RIEMESH_OUTFLOW need no value.
  integer(c_int) function set_condition_scalar(rm, boundaries, kind, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: boundaries
    integer(c_int), intent(in) :: kind
    class(*), intent(in), optional :: value
    if (.not. present(value)) then
      status = c_set_condition(rm%c, z(boundaries), kind, 0_c_int, [0.0_c_double])
      return
    end if
    select type (value)
    type is (character(len=*))
      status = c_set_condition_from(rm%c, z(boundaries), kind, z(value))
    class default
      status = c_set_condition(rm%c, z(boundaries), kind, 1_c_int, [number(value)])
    end select
  end function

  integer(c_int) function riemesh_set_function(rm, name, components, callback) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    class(*), intent(in) :: components
    procedure(riemesh_function), optional :: callback
    type(held_function), pointer :: held
    integer(c_int) :: width
    width = int(max(-1_i64, min(whole(components), 4_i64)), c_int)
    if (present(callback) .and. associated(rm%hooks)) then
      allocate (held)
      held%evaluate => callback
      held%is_vector = width > 1
      held%next => rm%hooks%functions
      rm%hooks%functions => held
      status = c_set_function(rm%c, z(name), width, c_funloc(on_function), c_loc(held))
    else
      status = c_set_function(rm%c, z(name), width, c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int) function riemesh_set_goal(rm, name, kind, places) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    integer(c_int), intent(in) :: kind
    character(len=*), intent(in), optional :: places
    status = c_set_goal(rm%c, z(name), kind, z_or_empty(places))
  end function

  integer(c_int) function riemesh_set_point_goal(rm, name, point) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: point(:)
    status = c_set_point_goal(rm%c, z(name), size(point, kind=c_int), point)
  end function

  integer(c_int) function riemesh_set_difference_goal(rm, name, first, second) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: first(:), second(:)
    integer(c_int) :: dim
    dim = merge(size(first, kind=c_int), 0_c_int, size(first) == size(second))
    status = c_set_difference_goal(rm%c, z(name), dim, first, second)
  end function

  integer(c_int) function set_goal_direction_vector(rm, name, direction) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    real(c_double), intent(in) :: direction(:)
    status = c_set_goal_direction(rm%c, z(name), size(direction, kind=c_int), direction)
  end function

  integer(c_int) function set_goal_direction_named(rm, name, direction) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name, direction
    status = c_set_goal_direction_from(rm%c, z(name), z(direction))
  end function

  integer(c_int) function riemesh_set_goal_weight(rm, name, weight) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    class(*), intent(in) :: weight
    select type (weight)
    type is (character(len=*))
      status = c_set_goal_weight_from(rm%c, z(name), z(weight))
    class default
      status = c_set_goal_weight(rm%c, z(name), number(weight))
    end select
  end function

  integer(c_int) function riemesh_set_goal_dual(rm, name, field) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    character(len=*), intent(in), optional :: field
    status = c_set_goal_dual(rm%c, z(name), z_or_empty(field))
  end function

  integer(c_int) function riemesh_set_goal_value(rm, name, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    class(*), intent(in) :: value
    status = c_set_goal_value(rm%c, z(name), number(value))
  end function

  integer(c_int) function riemesh_remove_goal(rm, name) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: name
    status = c_remove_goal(rm%c, z(name))
  end function

  integer(c_int) function riemesh_solve(rm, field) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: field
    status = c_solve(rm%c, z(field))
  end function

  integer(c_int) function riemesh_solve_dual(rm, goal, field) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: goal, field
    status = c_solve_dual(rm%c, z(goal), z(field))
  end function

  integer(c_int) function riemesh_evaluate_goal(rm, goal, solution, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: goal, solution
    real(c_double), intent(inout) :: value
    status = c_evaluate_goal(rm%c, z(goal), z(solution), value)
  end function

  integer(c_int) function riemesh_assess(rm, estimator, solution, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: estimator, solution
    real(c_double), intent(inout) :: value
    status = c_assess(rm%c, z(estimator), z(solution), value)
  end function

  integer(c_int) function riemesh_assess_adjoint(rm, equation, adjoint, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: equation, adjoint
    real(c_double), intent(inout) :: value
    status = c_assess_adjoint(rm%c, z(equation), z(adjoint), value)
  end function

  integer(c_int) function riemesh_assess_dual(rm, equation, field, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: equation, field
    real(c_double), intent(inout) :: value
    status = c_assess_dual(rm%c, z(equation), z(field), value)
  end function

  integer(c_int) function riemesh_assess_fluxes(rm, fluxes, sources, adjoint, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: fluxes, sources, adjoint
    real(c_double), intent(inout) :: value
    status = c_assess_fluxes(rm%c, z(fluxes), z(sources), z(adjoint), value)
  end function

  integer(c_int) function riemesh_get_goal(rm, goal, figure, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: goal, figure
    real(c_double), intent(inout) :: value
    status = c_get_goal(rm%c, z(goal), z(figure), value)
  end function

  !> count is an integer of either kind.
  integer(c_int) function riemesh_advise(rm, tolerance, count) result(status)
    type(riemesh_handle), intent(in) :: rm
    class(*), intent(in) :: tolerance
    class(*), intent(inout) :: count
    integer(i64) :: found
    found = 0
    status = c_advise(rm%c, number(tolerance), found)
    if (status /= RIEMESH_OK) return
    select type (count)
    type is (integer(i64))
      count = found
    type is (integer(c_int32_t))
      count = int(min(found, int(huge(count), i64)), c_int32_t)
    class default
      status = c_fail(rm%c, RIEMESH_ERROR_ARGUMENT, z('count must be an integer of 32 or 64 bits'))
    end select
  end function

  integer(c_int) function riemesh_measure_error(rm, solution, exact, norm, value) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: solution, exact, norm
    real(c_double), intent(inout) :: value
    status = c_measure_error(rm%c, z(solution), z(exact), z(norm), value)
  end function

  integer(c_int) function riemesh_compute_assessed_metric(rm, size_kind, size) result(status)
    type(riemesh_handle), intent(in) :: rm
    integer(c_int), intent(in) :: size_kind
    class(*), intent(in) :: size
    status = c_compute_assessed_metric(rm%c, size_kind, number(size))
  end function

  integer(c_int) function riemesh_get_cell_stretching(rm, ratios) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: ratios(:)
    status = c_get_cell_stretching(rm%c, size(ratios, kind=i64), ratios)
  end function

  integer(c_int) function riemesh_get_cell_parameters(rm, taus) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: taus(:)
    status = c_get_cell_parameters(rm%c, size(taus, kind=i64), taus)
  end function

  !> lengths(dim, cells); directions(:, k, cell) goes with lengths(k, cell).
  integer(c_int) function riemesh_get_cell_axes(rm, lengths, directions) result(status)
    type(riemesh_handle), intent(in) :: rm
    real(c_double), intent(inout) :: lengths(:, :), directions(:, :, :)
    integer(i64) :: dim
    dim = riemesh_get_dimension(rm)
    status = expect_rows(rm, 'lengths', size(lengths, 1, kind=i64), dim)
    if (status == RIEMESH_OK) status = expect_rows(rm, 'directions', size(directions, 1, kind=i64), dim)
    if (status == RIEMESH_OK) status = expect_rows(rm, 'directions', size(directions, 2, kind=i64), dim)
    if (status /= RIEMESH_OK) return
    status = c_get_cell_axes(rm%c, size(lengths, kind=i64), lengths, size(directions, kind=i64), directions)
  end function

  recursive subroutine on_function(user, dim, point, values) bind(c, name='')
    type(c_ptr), value :: user
    integer(c_int), value :: dim
    real(c_double), intent(in) :: point(dim)
    real(c_double), intent(out) :: values(dim)
    type(held_function), pointer :: held
    call c_f_pointer(user, held)
    call held%evaluate(point, values(1:merge(dim, 1_c_int, held%is_vector)))
  end subroutine

  integer(c_int) function on_progress(user, stage, done) bind(c, name='')
    type(c_ptr), value :: user, stage
    real(c_double), value :: done
    type(callbacks), pointer :: hooks
    character(len=length_at(stage)) :: text
    call c_f_pointer(user, hooks)
    call copy_text(stage, text)
    on_progress = merge(0_c_int, 1_c_int, hooks%progress(text, done))
  end function

  subroutine on_log(user, line) bind(c, name='')
    type(c_ptr), value :: user, line
    type(callbacks), pointer :: hooks
    character(len=length_at(line)) :: text
    call c_f_pointer(user, hooks)
    call copy_text(line, text)
    call hooks%log(text)
  end subroutine

  subroutine on_projection(user, tag, dim, point) bind(c, name='')
    type(c_ptr), value :: user
    integer(i32), value :: tag
    integer(c_int), value :: dim
    real(c_double), intent(inout) :: point(dim)
    type(callbacks), pointer :: hooks
    call c_f_pointer(user, hooks)
    call hooks%projection(int(tag), point)
  end subroutine

  recursive integer(c_int) function on_projector(user, count, tags, entity, parameters, dim, point, direction) &
      bind(c, name='') result(declines)
    type(c_ptr), value :: user
    integer(c_int), value :: count, dim
    integer(i32), intent(in) :: tags(count)
    integer(i32), intent(inout) :: entity
    real(c_double), intent(inout) :: parameters(2), point(dim), direction(dim)
    type(callbacks), pointer :: hooks
    integer :: own_tags(2), own_entity
    call c_f_pointer(user, hooks)
    own_tags(:count) = tags
    own_entity = entity
    declines = merge(0_c_int, 1_c_int, hooks%projector(own_tags(:count), own_entity, parameters, point, direction))
    entity = int(own_entity, i32)
  end function

  !> Text as C takes it.
  pure function z(text)
    character(len=*), intent(in) :: text
    character(len=len_trim(text) + 1, kind=c_char) :: z
    z = trim(text)//c_null_char
  end function

  pure function z_or_empty(text) result(ended)
    character(len=*), intent(in), optional :: text
    character(kind=c_char), allocatable :: ended(:)
    ended = [c_null_char]
    if (present(text)) ended = transfer(z(text), ended)
  end function

  subroutine copy_text(address, text)
    type(c_ptr), intent(in) :: address
    character(len=*), intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(address, letters, [length_at(address) + 1])
    call pad(RIEMESH_OK, letters, text)
  end subroutine

  !> The text that a C function wrote to the buffer; blank if it failed.
  subroutine pad(status, buffer, text)
    integer(c_int), intent(in) :: status
    character(kind=c_char), intent(in) :: buffer(:)
    character(len=*), intent(out) :: text
    integer :: i
    text = ''
    if (status /= RIEMESH_OK) return
    do i = 1, len(text)
      if (buffer(i) == c_null_char) exit
      text(i:i) = buffer(i)
    end do
  end subroutine

  !> An integer or a real of either width. Anything else gives -1, which no size or option takes.
  real(c_double) function number(value)
    class(*), intent(in) :: value
    select type (value)
    type is (real(c_float))
      number = real(value, c_double)
    type is (real(c_double))
      number = value
    class default
      number = real(whole(value), c_double)
    end select
  end function

  integer(i64) function whole(value)
    class(*), intent(in) :: value
    select type (value)
    type is (integer(i32))
      whole = value
    type is (integer(i64))
      whole = value
    class default
      whole = -1
    end select
  end function

  !> The number of a shape's vertices; 0 if it is no one shape.
  integer(i64) function corners(shape)
    integer(c_int), intent(in) :: shape
    integer, parameter :: counts(RIEMESH_EDGE:RIEMESH_HEXAHEDRON) = [2, 3, 4, 4, 5, 6, 8]
    corners = 0
    if (shape >= RIEMESH_EDGE .and. shape <= RIEMESH_HEXAHEDRON) corners = counts(shape)
  end function

  !> Fails unless an array's extent is the one that is needed.
  integer(c_int) function expect(rm, what, extent, needed) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: what
    integer(i64), intent(in) :: extent, needed
    character(len=120) :: message
    status = RIEMESH_OK
    if (extent == needed) return
    write (message, '(3a, i0, a, i0)') 'the extent of ', what, ' is ', extent, ', and must be ', needed
    status = c_fail(rm%c, RIEMESH_ERROR_ARGUMENT, z(message))
  end function

  !> As expect, for the first extent of a table. Where the one needed is not known, C finds the fault.
  integer(c_int) function expect_rows(rm, what, extent, needed) result(status)
    type(riemesh_handle), intent(in) :: rm
    character(len=*), intent(in) :: what
    integer(i64), intent(in) :: extent, needed
    status = RIEMESH_OK
    if (needed > 0) status = expect(rm, 'a column of '//what, extent, needed)
  end function
end module

!> The module to use.
module riemesh
  use riemesh_constants
  use riemesh_wrappers
  implicit none
end module
