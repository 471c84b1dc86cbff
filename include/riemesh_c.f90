! riemesh.h as it is, for the module riemesh. Made by tools/make_bindings.py. Do not edit.
module riemesh_constants
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none
  private :: c_int
  integer(c_int), parameter :: RIEMESH_ABI_VERSION = 1
  integer(c_int), parameter :: RIEMESH_OK = 0
  integer(c_int), parameter :: RIEMESH_ERROR_ARGUMENT = 1
  integer(c_int), parameter :: RIEMESH_ERROR_INPUT = 2
  integer(c_int), parameter :: RIEMESH_ERROR_ORDER = 3
  integer(c_int), parameter :: RIEMESH_ERROR_IO = 4
  integer(c_int), parameter :: RIEMESH_ERROR_LIMIT = 5
  integer(c_int), parameter :: RIEMESH_ERROR_FAILED = 6
  integer(c_int), parameter :: RIEMESH_ERROR_CANCELLED = 7
  integer(c_int), parameter :: RIEMESH_ERROR_CAPACITY = 8
  integer(c_int), parameter :: RIEMESH_ERROR_INTERNAL = 9
  integer(c_int), parameter :: RIEMESH_ANY_SHAPE = 0
  integer(c_int), parameter :: RIEMESH_EDGE = 1
  integer(c_int), parameter :: RIEMESH_TRIANGLE = 2
  integer(c_int), parameter :: RIEMESH_QUADRILATERAL = 3
  integer(c_int), parameter :: RIEMESH_TETRAHEDRON = 4
  integer(c_int), parameter :: RIEMESH_PYRAMID = 5
  integer(c_int), parameter :: RIEMESH_PRISM = 6
  integer(c_int), parameter :: RIEMESH_HEXAHEDRON = 7
  integer(c_int), parameter :: RIEMESH_AT_VERTICES = 1
  integer(c_int), parameter :: RIEMESH_AT_CELLS = 2
  integer(c_int), parameter :: RIEMESH_SAME_SIZE = 0
  integer(c_int), parameter :: RIEMESH_VERTICES = 1
  integer(c_int), parameter :: RIEMESH_CELLS = 2
  integer(c_int), parameter :: RIEMESH_COMPLEXITY = 3
  integer(c_int), parameter :: RIEMESH_TOLERANCE = 4
  integer(c_int), parameter :: RIEMESH_SHARE = 5
  integer(c_int), parameter :: RIEMESH_MEDIT_LAYOUT = 1
  integer(c_int), parameter :: RIEMESH_MMG_LAYOUT = 2
  integer(c_int), parameter :: RIEMESH_MATRIX_LAYOUT = 3
  integer(c_int), parameter :: RIEMESH_SIZE_LAYOUT = 4
  integer(c_int), parameter :: RIEMESH_CORNERS = 1
  integer(c_int), parameter :: RIEMESH_RIDGES = 2
  integer(c_int), parameter :: RIEMESH_FROZEN_VERTICES = 3
  integer(c_int), parameter :: RIEMESH_FROZEN_FACETS = 4
  integer(c_int), parameter :: RIEMESH_FROZEN_CELLS = 5
  integer(c_int), parameter :: RIEMESH_VERTEX_MAP = 6
  integer(c_int), parameter :: RIEMESH_CELL_MAP = 7
  integer(c_int), parameter :: RIEMESH_CELL_SHAPES = 8
  integer(c_int), parameter :: RIEMESH_FACET_SHAPES = 9
  integer(c_int), parameter :: RIEMESH_HANGING_NODES = 10
  integer(c_int), parameter :: RIEMESH_OWNERS = 11
  integer(c_int), parameter :: RIEMESH_SHARED_VERTICES = 12
  integer(c_int), parameter :: RIEMESH_SHARED_RANKS = 13
  integer(c_int), parameter :: RIEMESH_FACE_SHAPES = 14
  integer(c_int), parameter :: RIEMESH_FACET_CELLS = 15
  integer(c_int), parameter :: RIEMESH_GIVEN_VALUE = 1
  integer(c_int), parameter :: RIEMESH_GIVEN_FLUX = 2
  integer(c_int), parameter :: RIEMESH_SLIP = 3
  integer(c_int), parameter :: RIEMESH_OUTFLOW = 4
  integer(c_int), parameter :: RIEMESH_ROBIN = 5
  integer(c_int), parameter :: RIEMESH_REGION_INTEGRAL = 1
  integer(c_int), parameter :: RIEMESH_BOUNDARY_INTEGRAL = 2
  integer(c_int), parameter :: RIEMESH_BOUNDARY_FLUX = 3
  integer(c_int), parameter :: RIEMESH_FORCE = 4
  integer(c_int), parameter :: RIEMESH_SURFACE_FORCE = 5
end module

module riemesh_c
  use, intrinsic :: iso_c_binding
  implicit none
  interface
    pure type(c_ptr) function c_version( &
        ) &
        bind(c, name='riemesh_version')
      import
    end function
    integer(c_int) function c_abi_version( &
        ) &
        bind(c, name='riemesh_abi_version')
      import
    end function
    integer(c_int) function c_create( &
        handle) &
        bind(c, name='riemesh_create')
      import
      type(c_ptr), intent(out) :: handle
    end function
    subroutine c_destroy( &
        handle) &
        bind(c, name='riemesh_destroy')
      import
      type(c_ptr), value :: handle
    end subroutine
    pure type(c_ptr) function c_last_error( &
        handle) &
        bind(c, name='riemesh_last_error')
      import
      type(c_ptr), value, intent(in) :: handle
    end function
    integer(c_int) function c_fail( &
        handle, status, message) &
        bind(c, name='riemesh_fail')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: status
      character(kind=c_char), intent(in) :: message(*)
    end function
    integer(c_int) function c_set_index_base( &
        handle, base) &
        bind(c, name='riemesh_set_index_base')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: base
    end function
    integer(c_int) function c_set_option( &
        handle, name, value) &
        bind(c, name='riemesh_set_option')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: value(*)
    end function
    integer(c_int) function c_set_integer( &
        handle, name, value) &
        bind(c, name='riemesh_set_integer')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: value
    end function
    integer(c_int) function c_set_real( &
        handle, name, value) &
        bind(c, name='riemesh_set_real')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_get_option( &
        handle, name, capacity, value) &
        bind(c, name='riemesh_get_option')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: value(*)
    end function
    integer(c_int) function c_get_figure( &
        handle, name, value) &
        bind(c, name='riemesh_get_figure')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_histogram( &
        handle, name, count, limits, capacity, shares) &
        bind(c, name='riemesh_get_histogram')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: limits(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: shares(*)
    end function
    integer(c_int) function c_get_warnings( &
        handle, capacity, warnings) &
        bind(c, name='riemesh_get_warnings')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: warnings(*)
    end function
    integer(c_int) function c_set_vertices( &
        handle, dim, count, coordinates) &
        bind(c, name='riemesh_set_vertices')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: dim
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: coordinates(*)
    end function
    integer(c_int) function c_set_vertices_strided( &
        handle, dim, count, x, y, z, stride) &
        bind(c, name='riemesh_set_vertices_strided')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: dim
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(in) :: y(*)
      real(c_double), intent(in) :: z(*)
      integer(c_int64_t), value :: stride
    end function
    integer(c_int) function c_count_vertices( &
        handle, count) &
        bind(c, name='riemesh_count_vertices')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_get_dimension( &
        handle, dim) &
        bind(c, name='riemesh_get_dimension')
      import
      type(c_ptr), value :: handle
      integer(c_int), intent(inout) :: dim
    end function
    integer(c_int) function c_get_vertices( &
        handle, capacity, coordinates) &
        bind(c, name='riemesh_get_vertices')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: coordinates(*)
    end function
    integer(c_int) function c_get_vertices_strided( &
        handle, capacity, x, y, z, stride) &
        bind(c, name='riemesh_get_vertices_strided')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: x(*)
      real(c_double), intent(inout) :: y(*)
      real(c_double), intent(inout) :: z(*)
      integer(c_int64_t), value :: stride
    end function
    integer(c_int) function c_check( &
        handle) &
        bind(c, name='riemesh_check')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_inspect( &
        handle) &
        bind(c, name='riemesh_inspect')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_add_cells( &
        handle, shape, count, vertices, tags) &
        bind(c, name='riemesh_add_cells')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: vertices(*)
      integer(c_int32_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_add_cells_i64( &
        handle, shape, count, vertices, tags) &
        bind(c, name='riemesh_add_cells_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: vertices(*)
      integer(c_int64_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_add_cells_strided( &
        handle, shape, count, vertices, cell_stride, corner_stride, tags) &
        bind(c, name='riemesh_add_cells_strided')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: vertices(*)
      integer(c_int64_t), value :: cell_stride
      integer(c_int64_t), value :: corner_stride
      integer(c_int32_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_add_cells_strided_i64( &
        handle, shape, count, vertices, cell_stride, corner_stride, tags) &
        bind(c, name='riemesh_add_cells_strided_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: vertices(*)
      integer(c_int64_t), value :: cell_stride
      integer(c_int64_t), value :: corner_stride
      integer(c_int64_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_add_facets( &
        handle, shape, count, vertices, tags) &
        bind(c, name='riemesh_add_facets')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: vertices(*)
      integer(c_int32_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_add_facets_i64( &
        handle, shape, count, vertices, tags) &
        bind(c, name='riemesh_add_facets_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: vertices(*)
      integer(c_int64_t), intent(in) :: tags(*)
    end function
    integer(c_int) function c_count_cells( &
        handle, shape, count) &
        bind(c, name='riemesh_count_cells')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_count_facets( &
        handle, shape, count) &
        bind(c, name='riemesh_count_facets')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_get_cells( &
        handle, shape, capacity, vertices, tag_capacity, tags) &
        bind(c, name='riemesh_get_cells')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int32_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_cells_i64( &
        handle, shape, capacity, vertices, tag_capacity, tags) &
        bind(c, name='riemesh_get_cells_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int64_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_cells_strided( &
        handle, shape, capacity, vertices, cell_stride, corner_stride, tag_capacity, tags) &
        bind(c, name='riemesh_get_cells_strided')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: cell_stride
      integer(c_int64_t), value :: corner_stride
      integer(c_int64_t), value :: tag_capacity
      integer(c_int32_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_cells_strided_i64( &
        handle, shape, capacity, vertices, cell_stride, corner_stride, tag_capacity, tags) &
        bind(c, name='riemesh_get_cells_strided_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: cell_stride
      integer(c_int64_t), value :: corner_stride
      integer(c_int64_t), value :: tag_capacity
      integer(c_int64_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_facets( &
        handle, shape, capacity, vertices, tag_capacity, tags) &
        bind(c, name='riemesh_get_facets')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int32_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_facets_i64( &
        handle, shape, capacity, vertices, tag_capacity, tags) &
        bind(c, name='riemesh_get_facets_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int64_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_set_boundary_name( &
        handle, tag, name) &
        bind(c, name='riemesh_set_boundary_name')
      import
      type(c_ptr), value :: handle
      integer(c_int32_t), value :: tag
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_get_boundary_name( &
        handle, tag, capacity, name) &
        bind(c, name='riemesh_get_boundary_name')
      import
      type(c_ptr), value :: handle
      integer(c_int32_t), value :: tag
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: name(*)
    end function
    integer(c_int) function c_set_region_name( &
        handle, tag, name) &
        bind(c, name='riemesh_set_region_name')
      import
      type(c_ptr), value :: handle
      integer(c_int32_t), value :: tag
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_get_region_name( &
        handle, tag, capacity, name) &
        bind(c, name='riemesh_get_region_name')
      import
      type(c_ptr), value :: handle
      integer(c_int32_t), value :: tag
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: name(*)
    end function
    integer(c_int) function c_count_faces( &
        handle, shape, count) &
        bind(c, name='riemesh_count_faces')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_get_faces( &
        handle, shape, capacity, vertices, cell_capacity, cells, tag_capacity, tags) &
        bind(c, name='riemesh_get_faces')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: cell_capacity
      integer(c_int32_t), intent(inout) :: cells(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int32_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_get_faces_i64( &
        handle, shape, capacity, vertices, cell_capacity, cells, tag_capacity, tags) &
        bind(c, name='riemesh_get_faces_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: shape
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: vertices(*)
      integer(c_int64_t), value :: cell_capacity
      integer(c_int64_t), intent(inout) :: cells(*)
      integer(c_int64_t), value :: tag_capacity
      integer(c_int64_t), intent(inout) :: tags(*)
    end function
    integer(c_int) function c_add_list( &
        handle, list, count, numbers) &
        bind(c, name='riemesh_add_list')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: list
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: numbers(*)
    end function
    integer(c_int) function c_add_list_i64( &
        handle, list, count, numbers) &
        bind(c, name='riemesh_add_list_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: list
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: numbers(*)
    end function
    integer(c_int) function c_count_list( &
        handle, list, count) &
        bind(c, name='riemesh_count_list')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: list
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_get_list( &
        handle, list, capacity, numbers) &
        bind(c, name='riemesh_get_list')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: list
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: numbers(*)
    end function
    integer(c_int) function c_get_list_i64( &
        handle, list, capacity, numbers) &
        bind(c, name='riemesh_get_list_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: list
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: numbers(*)
    end function
    integer(c_int) function c_set_field( &
        handle, name, location, components, count, values) &
        bind(c, name='riemesh_set_field')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: location
      integer(c_int), value :: components
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_field_strided( &
        handle, name, location, components, count, values, place_stride, component_stride) &
        bind(c, name='riemesh_set_field_strided')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: location
      integer(c_int), value :: components
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: place_stride
      integer(c_int64_t), value :: component_stride
    end function
    integer(c_int) function c_get_field( &
        handle, name, capacity, values) &
        bind(c, name='riemesh_get_field')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_get_field_strided( &
        handle, name, capacity, values, place_stride, component_stride) &
        bind(c, name='riemesh_get_field_strided')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: place_stride
      integer(c_int64_t), value :: component_stride
    end function
    integer(c_int) function c_remove_field( &
        handle, name) &
        bind(c, name='riemesh_remove_field')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_count_fields( &
        handle, count) &
        bind(c, name='riemesh_count_fields')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_get_field_name( &
        handle, index, capacity, name) &
        bind(c, name='riemesh_get_field_name')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: index
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: name(*)
    end function
    integer(c_int) function c_get_field_layout( &
        handle, name, location, components) &
        bind(c, name='riemesh_get_field_layout')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), intent(inout) :: location
      integer(c_int), intent(inout) :: components
    end function
    integer(c_int) function c_get_gradients( &
        handle, fields, capacity, gradients) &
        bind(c, name='riemesh_get_gradients')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fields(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: gradients(*)
    end function
    integer(c_int) function c_get_wall_distance( &
        handle, capacity, values) &
        bind(c, name='riemesh_get_wall_distance')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_get_hessians( &
        handle, fields, capacity, hessians) &
        bind(c, name='riemesh_get_hessians')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fields(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: hessians(*)
    end function
    integer(c_int) function c_get_marks( &
        handle, size_kind, size, capacity, marks) &
        bind(c, name='riemesh_get_marks')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: marks(*)
    end function
    integer(c_int) function c_get_marks_i64( &
        handle, size_kind, size, capacity, marks) &
        bind(c, name='riemesh_get_marks_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: marks(*)
    end function
    integer(c_int) function c_refine_marked( &
        handle, count, marks) &
        bind(c, name='riemesh_refine_marked')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: marks(*)
    end function
    integer(c_int) function c_refine_marked_i64( &
        handle, count, marks) &
        bind(c, name='riemesh_refine_marked_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: marks(*)
    end function
    integer(c_int) function c_estimate( &
        handle, fields, value) &
        bind(c, name='riemesh_estimate')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fields(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_indicators( &
        handle, capacity, indicators) &
        bind(c, name='riemesh_get_indicators')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: indicators(*)
    end function
    integer(c_int) function c_compute_metric( &
        handle, fields, size_kind, size) &
        bind(c, name='riemesh_compute_metric')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fields(*)
      integer(c_int), value :: size_kind
      real(c_double), value :: size
    end function
    integer(c_int) function c_accumulate( &
        handle, fields) &
        bind(c, name='riemesh_accumulate')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fields(*)
    end function
    integer(c_int) function c_compute_accumulated_metric( &
        handle, size_kind, size) &
        bind(c, name='riemesh_compute_accumulated_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
    end function
    integer(c_int) function c_start_window( &
        handle, number) &
        bind(c, name='riemesh_start_window')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function c_adapt_windows( &
        handle, size_kind, size) &
        bind(c, name='riemesh_adapt_windows')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
    end function
    integer(c_int) function c_compute_implied_metric( &
        handle) &
        bind(c, name='riemesh_compute_implied_metric')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_get_metric( &
        handle, capacity, tensors) &
        bind(c, name='riemesh_get_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: tensors(*)
    end function
    integer(c_int) function c_set_metric( &
        handle, components, count, values) &
        bind(c, name='riemesh_set_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: components
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_get_metric_as( &
        handle, layout, capacity, values) &
        bind(c, name='riemesh_get_metric_as')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: layout
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_set_metric_as( &
        handle, layout, count, values) &
        bind(c, name='riemesh_set_metric_as')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: layout
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_intersect_metric( &
        handle, components, count, values) &
        bind(c, name='riemesh_intersect_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: components
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_adjust_metric( &
        handle, size_kind, size) &
        bind(c, name='riemesh_adjust_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
    end function
    integer(c_int) function c_clear_metric( &
        handle) &
        bind(c, name='riemesh_clear_metric')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_set_equation( &
        handle, name) &
        bind(c, name='riemesh_set_equation')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_set_coefficient( &
        handle, name, regions, components, values) &
        bind(c, name='riemesh_set_coefficient')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: regions(*)
      integer(c_int), value :: components
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_coefficient_from( &
        handle, name, regions, data) &
        bind(c, name='riemesh_set_coefficient_from')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: regions(*)
      character(kind=c_char), intent(in) :: data(*)
    end function
    integer(c_int) function c_set_condition( &
        handle, boundaries, kind, components, values) &
        bind(c, name='riemesh_set_condition')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: boundaries(*)
      integer(c_int), value :: kind
      integer(c_int), value :: components
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_condition_from( &
        handle, boundaries, kind, data) &
        bind(c, name='riemesh_set_condition_from')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: boundaries(*)
      integer(c_int), value :: kind
      character(kind=c_char), intent(in) :: data(*)
    end function
    integer(c_int) function c_set_function( &
        handle, name, components, function, user) &
        bind(c, name='riemesh_set_function')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: components
      type(c_funptr), value :: function
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_set_goal( &
        handle, name, kind, places) &
        bind(c, name='riemesh_set_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: kind
      character(kind=c_char), intent(in) :: places(*)
    end function
    integer(c_int) function c_set_point_goal( &
        handle, name, dim, point) &
        bind(c, name='riemesh_set_point_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: dim
      real(c_double), intent(in) :: point(*)
    end function
    integer(c_int) function c_set_difference_goal( &
        handle, name, dim, first, second) &
        bind(c, name='riemesh_set_difference_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: dim
      real(c_double), intent(in) :: first(*)
      real(c_double), intent(in) :: second(*)
    end function
    integer(c_int) function c_set_goal_direction( &
        handle, name, dim, direction) &
        bind(c, name='riemesh_set_goal_direction')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: dim
      real(c_double), intent(in) :: direction(*)
    end function
    integer(c_int) function c_set_goal_direction_from( &
        handle, name, data) &
        bind(c, name='riemesh_set_goal_direction_from')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: data(*)
    end function
    integer(c_int) function c_set_goal_weight( &
        handle, name, weight) &
        bind(c, name='riemesh_set_goal_weight')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: weight
    end function
    integer(c_int) function c_set_goal_weight_from( &
        handle, name, data) &
        bind(c, name='riemesh_set_goal_weight_from')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: data(*)
    end function
    integer(c_int) function c_set_goal_dual( &
        handle, name, field) &
        bind(c, name='riemesh_set_goal_dual')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: field(*)
    end function
    integer(c_int) function c_set_goal_value( &
        handle, name, value) &
        bind(c, name='riemesh_set_goal_value')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_remove_goal( &
        handle, name) &
        bind(c, name='riemesh_remove_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_solve( &
        handle, field) &
        bind(c, name='riemesh_solve')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: field(*)
    end function
    integer(c_int) function c_solve_dual( &
        handle, goal, field) &
        bind(c, name='riemesh_solve_dual')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: goal(*)
      character(kind=c_char), intent(in) :: field(*)
    end function
    integer(c_int) function c_evaluate_goal( &
        handle, goal, solution, value) &
        bind(c, name='riemesh_evaluate_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: goal(*)
      character(kind=c_char), intent(in) :: solution(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_assess( &
        handle, estimator, solution, value) &
        bind(c, name='riemesh_assess')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: estimator(*)
      character(kind=c_char), intent(in) :: solution(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_goal( &
        handle, goal, figure, value) &
        bind(c, name='riemesh_get_goal')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: goal(*)
      character(kind=c_char), intent(in) :: figure(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_advise( &
        handle, tolerance, count) &
        bind(c, name='riemesh_advise')
      import
      type(c_ptr), value :: handle
      real(c_double), value :: tolerance
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int) function c_compute_assessed_metric( &
        handle, size_kind, size) &
        bind(c, name='riemesh_compute_assessed_metric')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: size_kind
      real(c_double), value :: size
    end function
    integer(c_int) function c_measure_error( &
        handle, solution, exact, norm, value) &
        bind(c, name='riemesh_measure_error')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: solution(*)
      character(kind=c_char), intent(in) :: exact(*)
      character(kind=c_char), intent(in) :: norm(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_cell_stretching( &
        handle, capacity, ratios) &
        bind(c, name='riemesh_get_cell_stretching')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: ratios(*)
    end function
    integer(c_int) function c_get_cell_axes( &
        handle, lengths_capacity, lengths, directions_capacity, directions) &
        bind(c, name='riemesh_get_cell_axes')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: lengths_capacity
      real(c_double), intent(inout) :: lengths(*)
      integer(c_int64_t), value :: directions_capacity
      real(c_double), intent(inout) :: directions(*)
    end function
    integer(c_int) function c_get_cell_parameters( &
        handle, capacity, taus) &
        bind(c, name='riemesh_get_cell_parameters')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: taus(*)
    end function
    integer(c_int) function c_assess_adjoint( &
        handle, equation, adjoint, value) &
        bind(c, name='riemesh_assess_adjoint')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: equation(*)
      character(kind=c_char), intent(in) :: adjoint(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_assess_dual( &
        handle, equation, field, value) &
        bind(c, name='riemesh_assess_dual')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: equation(*)
      character(kind=c_char), intent(in) :: field(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_assess_fluxes( &
        handle, fluxes, sources, adjoint, value) &
        bind(c, name='riemesh_assess_fluxes')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: fluxes(*)
      character(kind=c_char), intent(in) :: sources(*)
      character(kind=c_char), intent(in) :: adjoint(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_remesh( &
        handle) &
        bind(c, name='riemesh_remesh')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_refine( &
        handle) &
        bind(c, name='riemesh_refine')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_transfer( &
        handle, to) &
        bind(c, name='riemesh_transfer')
      import
      type(c_ptr), value :: handle
      type(c_ptr), value :: to
    end function
    integer(c_int) function c_set_geometry( &
        handle, from) &
        bind(c, name='riemesh_set_geometry')
      import
      type(c_ptr), value :: handle
      type(c_ptr), value :: from
    end function
    integer(c_int) function c_refine_into( &
        handle, fine, stepped) &
        bind(c, name='riemesh_refine_into')
      import
      type(c_ptr), value :: handle
      type(c_ptr), value :: fine
      character(kind=c_char), intent(in) :: stepped(*)
    end function
    integer(c_int) function c_assess_residual( &
        handle, fine, solution, adjoint, residual, goal, fine_goal, estimate, corrected) &
        bind(c, name='riemesh_assess_residual')
      import
      type(c_ptr), value :: handle
      type(c_ptr), value :: fine
      character(kind=c_char), intent(in) :: solution(*)
      character(kind=c_char), intent(in) :: adjoint(*)
      character(kind=c_char), intent(in) :: residual(*)
      real(c_double), value :: goal
      real(c_double), value :: fine_goal
      real(c_double), intent(inout) :: estimate
      real(c_double), intent(inout) :: corrected
    end function
    integer(c_int) function c_set_progress( &
        handle, callback, user) &
        bind(c, name='riemesh_set_progress')
      import
      type(c_ptr), value :: handle
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_set_log( &
        handle, callback, user) &
        bind(c, name='riemesh_set_log')
      import
      type(c_ptr), value :: handle
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_set_projection( &
        handle, callback, user) &
        bind(c, name='riemesh_set_projection')
      import
      type(c_ptr), value :: handle
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_set_projector( &
        handle, gives_normals, is_thread_safe, callback, user) &
        bind(c, name='riemesh_set_projector')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: gives_normals
      integer(c_int), value :: is_thread_safe
      type(c_funptr), value :: callback
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_read_geometry( &
        handle, path) &
        bind(c, name='riemesh_read_geometry')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_read_mesh( &
        handle, path) &
        bind(c, name='riemesh_read_mesh')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_read_fields( &
        handle, path) &
        bind(c, name='riemesh_read_fields')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_read_metric( &
        handle, path) &
        bind(c, name='riemesh_read_metric')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_write_mesh( &
        handle, path) &
        bind(c, name='riemesh_write_mesh')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_write_fields( &
        handle, path) &
        bind(c, name='riemesh_write_fields')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_write_metric( &
        handle, path) &
        bind(c, name='riemesh_write_metric')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_set_communicator( &
        handle, rank, size, least, sum, exchange, release, user) &
        bind(c, name='riemesh_set_communicator')
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: rank
      integer(c_int), value :: size
      type(c_funptr), value :: least
      type(c_funptr), value :: sum
      type(c_funptr), value :: exchange
      type(c_funptr), value :: release
      type(c_ptr), value :: user
    end function
    integer(c_int) function c_set_global_numbers( &
        handle, count, numbers) &
        bind(c, name='riemesh_set_global_numbers')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: numbers(*)
    end function
    integer(c_int) function c_set_global_numbers_i64( &
        handle, count, numbers) &
        bind(c, name='riemesh_set_global_numbers_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: numbers(*)
    end function
    integer(c_int) function c_get_global_numbers( &
        handle, capacity, numbers) &
        bind(c, name='riemesh_get_global_numbers')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      integer(c_int32_t), intent(inout) :: numbers(*)
    end function
    integer(c_int) function c_get_global_numbers_i64( &
        handle, capacity, numbers) &
        bind(c, name='riemesh_get_global_numbers_i64')
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: numbers(*)
    end function
  end interface
end module
