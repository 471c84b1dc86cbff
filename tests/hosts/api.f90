! Each wrapper of the Fortran module. It runs with floating-point traps on, and with default integers of both widths.
module listeners
  use, intrinsic :: iso_c_binding, only: dp => c_double
  implicit none
  integer :: lines = 0, projections = 0, guesses = 0

contains

  logical function cancel(stage, done)
    character(len=*), intent(in) :: stage
    real(dp), intent(in) :: done
    cancel = len(stage) == 0 .or. done < 0
  end function

  subroutine count_lines(line)
    character(len=*), intent(in) :: line
    if (index(line, 'remesh: ') == 1) lines = lines + 1
  end subroutine

  subroutine flatten(tag, point)
    integer, intent(in) :: tag
    real(dp), intent(inout) :: point(:)
    if (tag /= 7 .or. size(point) /= 2) return
    projections = projections + 1
    point(2) = 0
  end subroutine

  logical function flatten_with_guess(tags, entity, parameters, point, direction)
    integer, intent(in) :: tags(:)
    integer, intent(inout) :: entity
    real(dp), intent(inout) :: parameters(2), point(:), direction(:)
    flatten_with_guess = size(tags) == 1 .and. tags(1) == 7
    if (.not. flatten_with_guess) return
    if (entity == 3) guesses = guesses + 1
    entity = 3
    parameters(1) = point(1)
    point(2) = 0
    direction(2) = 1
  end function

  subroutine ramp(point, values)
    real(dp), intent(in) :: point(:)
    real(dp), intent(out) :: values(:)
    values = 1 + 2*point(2)
  end subroutine

  subroutine wind(point, values)
    real(dp), intent(in) :: point(:)
    real(dp), intent(out) :: values(:)
    values = [point(1), 3.0_dp]
  end subroutine
end module

program api
  use, intrinsic :: iso_c_binding, only: c_int, i32 => c_int32_t, i64 => c_int64_t
  use listeners
  use riemesh
  implicit none
  integer, parameter :: n = 9, vertices = n*n, cells = 2*(n - 1)**2
  type(riemesh_handle) :: rm, other
  real(dp) :: xy(2, vertices), u(vertices), value
  integer :: triangles(3, cells), bottom(2, n - 1), i, j
  character(len=80) :: text
  integer(i64) :: arithmetic
  interface
    integer(i64) function host_arithmetic() bind(c)
      import
    end function
  end interface

  arithmetic = host_arithmetic()
  xy = reshape([((real([i, j], dp)/(n - 1), i=0, n - 1), j=0, n - 1)], shape(xy))
  triangles = reshape([((i + n*j + [0, 1, n + 1, 0, n + 1, n], i=1, n - 1), j=0, n - 2)], shape(triangles))
  bottom = reshape([(i, i + 1, i=1, n - 1)], shape(bottom))
  u = xy(1, :)**2 + 3*xy(1, :)*xy(2, :) + 25*xy(2, :)**2

  call fails(riemesh_remesh(rm), RIEMESH_ERROR_ARGUMENT, 'riemesh_create')
  call ok(riemesh_create(rm))
  call ok(riemesh_create(other))
  call holds(riemesh_abi_matches(), 'the interface matches')
  call holds(index(riemesh_version(), '.') > 1, 'the version has parts')
  call options()
  call faces()
  call meshes()
  call fields()
  call metrics()
  call files()
  call remeshing()
  call adjoints()
  call transport()
  call riemesh_destroy(other)
  call riemesh_destroy(rm)
  call riemesh_destroy(rm)

contains

  !> The traps and the rounding that the program started with, and no flag for a fault.
  subroutine arithmetic_is_ours()
    call holds(host_arithmetic() == arithmetic, 'the floating-point state is kept')
  end subroutine

  subroutine faces()
    integer :: ends(2, (3*cells + 4*(n - 1))/2), sides(2, size(ends, 2)), tags(size(ends, 2))
    call ok(riemesh_set_vertices(other, xy))
    call ok(riemesh_add_cells(other, RIEMESH_TRIANGLE, triangles))
    call holds(riemesh_count_faces(other, RIEMESH_EDGE) == size(tags), 'the count of faces')
    call fails_on_other(riemesh_get_faces(other, RIEMESH_EDGE, ends, sides(1:1, :), tags))
    call ok(riemesh_get_faces(other, RIEMESH_EDGE, ends, sides, tags))
    call holds(count(sides(2, :) == 0) == 4*(n - 1) .and. minval(sides(1, :)) == 1, 'cells count from 1')
    call fails_on_other(riemesh_start_window(other, 2))
    call riemesh_destroy(other)
    call ok(riemesh_create(other))
  end subroutine

  subroutine fails_on_other(status)
    integer(c_int), intent(in) :: status
    call holds(status == RIEMESH_ERROR_ARGUMENT, 'a bad argument')
  end subroutine

  subroutine holds(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what
    if (condition) return
    print '(4a)', 'failed: ', what, '; last error: ', riemesh_last_error(rm)
    stop 1
  end subroutine

  subroutine ok(status)
    integer(c_int), intent(in) :: status
    call holds(status == RIEMESH_OK, 'a call')
    call arithmetic_is_ours()
  end subroutine

  subroutine fails(status, expected, words)
    integer(c_int), intent(in) :: status, expected
    character(len=*), intent(in) :: words
    call holds(index(riemesh_last_error(rm), words) > 0, words)
    call holds(status == expected, words)
    call arithmetic_is_ours()
  end subroutine

  subroutine figure_is(name, expected, tolerance)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: expected, tolerance
    call ok(riemesh_get_figure(rm, name, value))
    call holds(abs(value/expected - 1) <= tolerance, name)
  end subroutine

  subroutine set_square(handle)
    type(riemesh_handle), intent(in) :: handle
    call ok(riemesh_set_vertices(handle, xy))
    call ok(riemesh_add_cells(handle, RIEMESH_TRIANGLE, triangles))
    call ok(riemesh_add_facets(handle, RIEMESH_EDGE, bottom, [(7, i=1, n - 1)]))
  end subroutine

  subroutine option_reads(name, given, expected)
    character(len=*), intent(in) :: name, expected
    class(*), intent(in) :: given
    call ok(riemesh_set_option(rm, name, given))
    call ok(riemesh_get_option(rm, name, text))
    call holds(text == expected, name)
    call ok(riemesh_set_option(rm, name, 'default'))
  end subroutine

  subroutine options()
    call option_reads('hmax   ', 0.5, '0.5')
    call option_reads('hmin', 1e-7_dp, '1e-7')
    call option_reads('hmin', '2.5D-01  ', '0.25')
    call option_reads('threads', 2_i32, '2')
    call option_reads('threads', 3_i64, '3')
    call option_reads('split', .true., 'on')
    call fails(riemesh_get_option(rm, 'recovery', text(1:3)), RIEMESH_ERROR_CAPACITY, 'capacity')
    call ok(riemesh_set_option(rm, 'threads', 2))
  end subroutine

  subroutine meshes()
    integer(i32) :: narrow(3, cells), narrow_tags(cells), narrow_columns(cells + 5, 3)
    integer(i64) :: wide(3, cells), wide_tags(cells), wide_columns(cells, 3)
    real(dp) :: x(vertices), y(vertices), table(2, vertices), z(4)
    call ok(riemesh_set_vertices(rm, xy(1, :), xy(2, :)))
    narrow = int(triangles, i32)
    wide = int(triangles, i64)
    call ok(riemesh_add_cells(rm, RIEMESH_TRIANGLE, narrow(:, 1:2), [4_i32, 4_i32]))
    call ok(riemesh_add_cells(rm, RIEMESH_TRIANGLE, wide(:, 3:4)))
    call ok(riemesh_add_cells_by_columns(rm, RIEMESH_TRIANGLE, transpose(narrow(:, 5:6)), [5_i32, 5_i32]))
    call ok(riemesh_add_cells_by_columns(rm, RIEMESH_TRIANGLE, transpose(wide(:, 7:)), [(6_i64, i=7, cells)]))
    call ok(riemesh_add_facets(rm, RIEMESH_EDGE, int(bottom(:, 1:1), i32)))
    call ok(riemesh_add_facets(rm, RIEMESH_EDGE, int(bottom(:, 2:2), i64), [7_i64]))
    call fails(riemesh_add_cells(rm, RIEMESH_TRIANGLE, bottom), RIEMESH_ERROR_ARGUMENT, 'is 2, and must be 3')
    call fails(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles, [1]), RIEMESH_ERROR_ARGUMENT, 'tags')
    call fails(riemesh_add_cells(rm, RIEMESH_TRIANGLE, triangles - 1), RIEMESH_ERROR_INPUT, 'cell 129 has the vertex 0')
    call ok(riemesh_check(rm))
    call holds(riemesh_get_dimension(rm) == 2, 'dimension')
    call holds(riemesh_count_vertices(rm) == vertices, 'vertices')
    call holds(riemesh_count_cells(rm, RIEMESH_ANY_SHAPE) == cells, 'cells')
    call holds(riemesh_count_facets(rm, RIEMESH_EDGE) == 2, 'facets')
    call ok(riemesh_get_vertices(rm, table))
    call ok(riemesh_get_vertices(rm, x, y))
    call holds(maxval(abs(table - xy)) + maxval(abs(y - xy(2, :))) <= 0, 'coordinates')
    narrow = 0
    wide = 0
    call ok(riemesh_get_cells(rm, RIEMESH_TRIANGLE, narrow, narrow_tags))
    call ok(riemesh_get_cells(rm, RIEMESH_TRIANGLE, wide))
    call holds(all(narrow == triangles .and. wide == triangles), 'get cells')
    call holds(all(narrow_tags(2:7) == [4, 0, 0, 5, 5, 6]), 'tags')
    call ok(riemesh_get_cells_by_columns(rm, RIEMESH_TRIANGLE, narrow_columns, narrow_tags))
    call ok(riemesh_get_cells_by_columns(rm, RIEMESH_TRIANGLE, wide_columns, wide_tags))
    call holds(all(transpose(wide_columns) == wide) .and. all(narrow_columns(:cells, :) == wide_columns), 'columns')
    call ok(riemesh_get_facets(rm, RIEMESH_EDGE, narrow(1:2, :)))
    call ok(riemesh_get_facets(rm, RIEMESH_EDGE, wide(1:2, :), wide_tags))
    call holds(all(narrow(1:2, 2) == [2, 3]) .and. all(wide(1:2, 2) == [2, 3]) .and. wide_tags(2) == 7, 'get facets')

    call ok(riemesh_add_list(rm, RIEMESH_CORNERS, [3_i32]))
    call ok(riemesh_add_list(rm, RIEMESH_CORNERS, [5_i64]))
    call holds(riemesh_count_list(rm, RIEMESH_CORNERS) == 2, 'corners')
    call ok(riemesh_get_list(rm, RIEMESH_CELL_SHAPES, narrow_tags))
    call ok(riemesh_set_index_base(rm, 0))
    call ok(riemesh_get_list(rm, RIEMESH_CORNERS, wide_tags))
    call ok(riemesh_set_index_base(rm, 1))
    call holds(all(narrow_tags == RIEMESH_TRIANGLE) .and. all(wide_tags(1:2) == [2, 4]), 'lists')
    call ok(riemesh_set_boundary_name(rm, 7, 'floor  '))
    call ok(riemesh_set_region_name(rm, 4, 'core'))
    call ok(riemesh_get_boundary_name(rm, 7, text(1:40)))
    call ok(riemesh_get_region_name(rm, 4, text(41:)))
    call holds(text(1:40) == 'floor' .and. text(41:) == 'core', 'names')

    call ok(riemesh_set_vertices(rm, x(1:4), y(1:4), u(1:4)))
    call fails(riemesh_get_vertices(rm, x, y), RIEMESH_ERROR_ARGUMENT, 'needs z')
    call ok(riemesh_get_vertices(rm, x, y, z))
    call holds(maxval(abs(z - u(1:4))) <= 0, 'z')
  end subroutine

  subroutine fields()
    real(dp) :: table(2, vertices), columns(vertices, 2), hessians(3, vertices), indicators(cells)
    integer(c_int) :: location, components
    call set_square(rm)
    call ok(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, u))
    call ok(riemesh_set_field(rm, 'a', RIEMESH_AT_VERTICES, xy))
    call ok(riemesh_set_field_by_columns(rm, 'b', RIEMESH_AT_VERTICES, transpose(xy)))
    call ok(riemesh_get_field_by_columns(rm, 'a', columns))
    call ok(riemesh_get_field(rm, 'b', table))
    call holds(maxval(abs(table - xy)) + maxval(abs(transpose(columns) - xy)) <= 0, 'fields')
    call ok(riemesh_remove_field(rm, 'a'))
    call holds(riemesh_count_fields(rm) == 2, 'number of fields')
    call ok(riemesh_get_field_name(rm, 2, text))
    call ok(riemesh_get_field_layout(rm, text, location, components))
    call holds(text == 'b' .and. location == RIEMESH_AT_VERTICES .and. components == 2, 'layout')
    call ok(riemesh_get_gradients(rm, 'b:2', table))
    call ok(riemesh_get_hessians(rm, 'u', hessians))
    call holds(all(abs(table(:, 40) - [0, 1]) < 1e-9) .and. all(abs(hessians(:, 1) - [2, 3, 50]) < 1e-9), 'derivatives')
    call fails(riemesh_get_gradients(rm, 'u', hessians), RIEMESH_ERROR_ARGUMENT, 'is 3, and must be 2')
    call ok(riemesh_estimate(rm, 'u', value))
    call ok(riemesh_get_indicators(rm, indicators))
    call holds(value > 0 .and. abs(sum(indicators**2)/value**2 - 1) < 1e-12, 'indicators')
  end subroutine

  subroutine metrics()
    real(dp) :: tensors(3, vertices), sizes(vertices)
    sizes = 0.1_dp
    call ok(riemesh_set_metric(rm, sizes))
    call ok(riemesh_get_metric(rm, tensors))
    call ok(riemesh_set_metric(rm, 2*tensors))
    call figure_is('complexity', 200.0_dp, 1e-9_dp)
    call ok(riemesh_intersect_metric(rm, sizes/2))
    call figure_is('complexity', 400.0_dp, 1e-9_dp)
    call ok(riemesh_intersect_metric(rm, 5*tensors))
    call figure_is('complexity', 500.0_dp, 1e-9_dp)
    call ok(riemesh_adjust_metric(rm, RIEMESH_COMPLEXITY, 700))
    call figure_is('complexity', 700.0_dp, 1e-2_dp)
    call ok(riemesh_compute_metric(rm, 'u', RIEMESH_COMPLEXITY, 100.0))
    call ok(riemesh_get_warnings(rm, text))
    call holds(index(text, 'the bounds do not allow') == 1, 'a warning')
    call ok(riemesh_clear_metric(rm))
    call ok(riemesh_accumulate(rm, 'u'))
    call ok(riemesh_compute_accumulated_metric(rm, RIEMESH_COMPLEXITY, 300_i64))
    call figure_is('complexity', 300.0_dp, 1e-2_dp)
  end subroutine

  subroutine files()
    real(dp) :: values(vertices), sizes(1, vertices)
    call ok(riemesh_write_mesh(rm, 'square.mesh'))
    call ok(riemesh_write_fields(rm, 'fields.sol'))
    call ok(riemesh_write_metric(rm, 'metric.sol'))
    call ok(riemesh_read_mesh(rm, 'square.mesh'))
    call ok(riemesh_read_fields(rm, 'fields.sol'))
    call ok(riemesh_read_metric(rm, 'metric.sol'))
    call figure_is('complexity', 300.0_dp, 1e-2_dp)
    call ok(riemesh_get_field(rm, '1', values))
    call holds(maxval(abs(values - u)) <= 0, 'a field from a file')
    call ok(riemesh_write_mesh(rm, 'square.vtu'))
    call ok(riemesh_remove_field(rm, '1'))
    call ok(riemesh_read_mesh(rm, 'square.vtu'))
    call ok(riemesh_get_field(rm, 'field1', values))
    call holds(maxval(abs(values - u)) <= 0, 'a field from the file of a mesh')
    call ok(riemesh_set_metric_as(rm, RIEMESH_MATRIX_LAYOUT, spread([68.0_dp, 32.0_dp, 32.0_dp, 68.0_dp], 2, vertices)))
    call ok(riemesh_get_metric_as(rm, RIEMESH_SIZE_LAYOUT, sizes))
    call holds(maxval(abs(sizes - 0.1_dp)) < 1e-12, 'the smallest sizes of matrices')
  end subroutine

  subroutine remeshing()
    real(dp) :: table(2, vertices)
    call set_square(other)
    call set_square(rm)
    call ok(riemesh_set_field(rm, 'u', RIEMESH_AT_VERTICES, u))
    call ok(riemesh_set_field(rm, 'position', RIEMESH_AT_VERTICES, xy))
    call ok(riemesh_set_geometry(rm, other))
    call ok(riemesh_compute_metric(rm, 'u', RIEMESH_VERTICES, 6000))
    call ok(riemesh_set_progress(rm, cancel))
    call fails(riemesh_remesh(rm), RIEMESH_ERROR_CANCELLED, 'cancelled')
    call ok(riemesh_set_progress(rm))
    call ok(riemesh_set_log(rm, count_lines))
    call ok(riemesh_set_projection(rm, flatten))
    call ok(riemesh_remesh(rm))
    call figure_is('vertices', 6000.0_dp, 0.05_dp)
    call holds(lines == 1 .and. projections > 0, 'callbacks')
    call ok(riemesh_set_geometry(rm))
    call ok(riemesh_set_log(rm))
    call ok(riemesh_set_projection(rm))
    call fails(riemesh_read_geometry(rm, 'absent.stl'), RIEMESH_ERROR_IO, 'absent.stl')
    call ok(riemesh_set_projector(rm, flatten_with_guess, gives_normals=.true.))
    call ok(riemesh_compute_metric(rm, 'u', RIEMESH_VERTICES, 1000))
    call ok(riemesh_remesh(rm))
    call holds(guesses > 0, 'a projector gets its guess back')
    call ok(riemesh_set_projector(rm))
    call ok(riemesh_transfer(rm, other))
    call ok(riemesh_get_field(other, 'position', table))
    call holds(maxval(abs(table - xy)) < 1e-12, 'a linear field goes there and back')
  end subroutine

  !> A gas at rest with the pressure 1 + y^2, and an adjoint 3 x of its momentum along x.
  subroutine adjoints()
    real(dp) :: w(4, vertices), psi(4, vertices), exact
    exact = 3.0_dp/(6*(n - 1)**2)
    w = 0
    w(1, :) = 1
    w(4, :) = (1 + xy(2, :)**2)/0.4_dp
    psi = 0
    psi(2, :) = 3*xy(1, :)
    call set_square(rm)
    call ok(riemesh_set_field(rm, 'w', RIEMESH_AT_VERTICES, w))
    call ok(riemesh_set_field(rm, 'psi', RIEMESH_AT_VERTICES, psi))
    call fails(riemesh_assess_adjoint(rm, 'euler', 'psi:1', value), RIEMESH_ERROR_INPUT, 'needs 4')
    call ok(riemesh_assess_adjoint(rm, 'euler', 'psi', value))
    call holds(abs(value - exact) < 1e-9, 'the error of interpolating the pressure')
    call ok(riemesh_assess_fluxes(rm, 'w:4=0.4,w:2', '', 'psi:2', value))
    call holds(abs(value - exact) < 1e-9, 'the same from its flux')
  end subroutine

  !> u = 1 + 2 y solves -0.5 laplace(u) + b . grad u = 6 where b(2) is 3, and linear elements hold it exactly.
  subroutine transport()
    real(dp) :: each(4*cells), lengths(2, 4*cells), directions(2, 2, 4*cells)
    integer :: next
    call set_square(rm)
    call ok(riemesh_add_facets(rm, RIEMESH_EDGE, bottom + n*(n - 1), [(8, i=1, n - 1)]))
    call ok(riemesh_set_field(rm, 'f', RIEMESH_AT_CELLS, [(6.0_dp, i=1, cells)]))
    call ok(riemesh_refine(rm))
    call ok(riemesh_set_function(rm, 'ramp', 1, ramp))
    call ok(riemesh_set_function(rm, 'wind', 2, wind))
    call ok(riemesh_set_equation(rm, 'advection-diffusion'))
    call ok(riemesh_set_coefficient(rm, 'diffusivity', 0.5, regions='0'))
    call ok(riemesh_set_coefficient(rm, 'velocity', 'wind'))
    call ok(riemesh_set_coefficient(rm, 'source', 'f'))
    call ok(riemesh_set_condition(rm, '7', RIEMESH_GIVEN_VALUE, 'ramp'))
    call ok(riemesh_set_condition(rm, '8', RIEMESH_GIVEN_FLUX, 1))
    call ok(riemesh_solve(rm, 'u'))
    call ok(riemesh_measure_error(rm, 'u', 'ramp', 'l2', value))
    call holds(value < 1e-9, 'the solution is exact')
    call fails(riemesh_set_condition(rm, '8', RIEMESH_ROBIN, 1), RIEMESH_ERROR_ARGUMENT, 'ambient')
    call ok(riemesh_set_condition(rm, '8', RIEMESH_ROBIN, [2.0_dp, 3.5_dp]))
    call ok(riemesh_solve(rm, 'u'))
    call ok(riemesh_measure_error(rm, 'u', 'ramp', 'l2', value))
    call holds(value < 1e-9, 'the solution is exact')
    call ok(riemesh_set_function(rm, 'wind', 2))
    call ok(riemesh_set_coefficient(rm, 'velocity', [0.0_dp, 3.0_dp]))
    call ok(riemesh_set_point_goal(rm, 'probe', [0.3_dp, 0.25_dp]))
    call ok(riemesh_set_goal_weight(rm, 'probe', -2))
    call ok(riemesh_evaluate_goal(rm, 'probe', 'u', value))
    call holds(abs(value + 3) < 1e-9, 'a weighted point value')
    call ok(riemesh_remove_goal(rm, 'probe'))
    call ok(riemesh_set_goal(rm, 'out', RIEMESH_BOUNDARY_FLUX, '8'))
    call ok(riemesh_set_goal(rm, 'square', RIEMESH_REGION_INTEGRAL))
    call ok(riemesh_set_goal_weight(rm, 'square', 'ramp'))
    call ok(riemesh_set_goal_dual(rm, 'square', 'z'))
    call fails(riemesh_assess(rm, 'dwr', 'u', value), RIEMESH_ERROR_ARGUMENT, '"z"')
    call ok(riemesh_solve_dual(rm, 'square', 'z'))
    call ok(riemesh_assess(rm, 'dwr', 'u', value))
    call ok(riemesh_set_goal_dual(rm, 'square'))
    call ok(riemesh_get_goal(rm, 'square', 'corrected', value))
    call holds(abs(3*value - 13) < 1e-9, 'the integral of u^2')
    call ok(riemesh_get_goal(rm, 'out', 'value', value))
    call holds(abs(value - 8) < 1e-9, 'what leaves')
    call ok(riemesh_set_goal_value(rm, 'out', 7.5))
    call ok(riemesh_get_goal(rm, 'out', 'estimate', value))
    call holds(abs(value - 0.5) < 1e-6, 'the error of the host''s own value')
    call ok(riemesh_advise(rm, 1e-3, next))
    call holds(next > riemesh_count_vertices(rm), 'one mesh meets no tolerance')
    call ok(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 200))
    call figure_is('predicted_vertices', 200.0_dp, 0.05_dp)
    call ok(riemesh_get_cell_stretching(rm, each))
    call holds(all(abs(each**2 - 3) < 1e-9), 'the stretching of half a square')
    call ok(riemesh_get_cell_axes(rm, lengths, directions))
    call holds(all(abs(directions(1, 1, :) - directions(2, 1, :)) < 1e-9), 'it is longest along its diagonal')
    call fails(riemesh_get_cell_axes(rm, lengths(1:1, :), directions), RIEMESH_ERROR_ARGUMENT, 'lengths')
    call ok(riemesh_set_option(rm, 'tau', 'thickness'))
    call ok(riemesh_get_cell_parameters(rm, each))
    call holds(all(abs(each - lengths(2, :)**2/6) < 1e-12), 'the parameter where diffusion dominates')
  end subroutine
end program
