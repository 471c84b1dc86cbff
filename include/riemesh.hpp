// riemesh for C++11 and later: a handle that frees itself, vectors in and out, and exceptions for statuses.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Each method does what its namesake in riemesh.h does; those that return what they get have no "get_" in their names.
// Any function can also be called as it is: rm.call(riemesh_get_cells_i64, ...).
#ifndef RIEMESH_HPP
#define RIEMESH_HPP

#include <riemesh.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <list>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace riemesh_cpp {

class Error : public std::runtime_error {
 public:
  Error(int status, const std::string &message) : std::runtime_error(message), status_(status) {}
  int status() const noexcept { return status_; }

 private:
  int status_;
};

// Cells or facets of one shape.
struct Elements {
  std::vector<int32_t> vertices, tags;
};

// The vertices of each face in turn, its two cells, and its tag.
struct Faces {
  std::vector<int32_t> vertices, cells, tags;
};

// Where a field's values sit, and how many there are at each place.
struct FieldLayout {
  int location, components;
};

// For each cell its lengths, longest first, and a unit vector for each length.
struct Axes {
  std::vector<double> lengths, directions;
};

// Writes its values at a point.
using PointFunction = std::function<void(const double *point, double *values)>;

// Returns true to go on. If it throws, that cancels too.
using Progress = std::function<bool(const std::string &stage, double done)>;
using Logger = std::function<void(const std::string &line)>;
// Moves a point on to the boundary that has this tag.
using Projection = std::function<void(int32_t tag, double *point)>;
// It has the arguments of riemesh_projector, and returns whether it has projected the point.
using Projector = std::function<bool(const std::vector<int32_t> &tags, int32_t &entity, double *parameters, double *point,
                                     double *direction)>;

inline std::string version() { return riemesh_version(); }
inline int abi_version() { return riemesh_abi_version(); }

class Adapter {
 public:
  Adapter() : callbacks_(new Callbacks), handle_(nullptr, riemesh_destroy) {
    riemesh *made = nullptr;
    if (int status = riemesh_create(&made)) throw Error(status, "the handle could not be made");
    handle_.reset(made);
  }

  riemesh *get() const noexcept { return handle_.get(); }

  // Calls any function of riemesh.h on this handle, and throws if it fails.
  template <class Function, class... Arguments>
  void call(Function function, Arguments... arguments) {
    if (int status = function(get(), arguments...)) throw Error(status, riemesh_last_error(get()));
  }

  void set_option(const std::string &name, const std::string &value) {
    call(riemesh_set_option, name.c_str(), value.c_str());
  }
  void set_option(const std::string &name, double value) { call(riemesh_set_real, name.c_str(), value); }
  void set_integer(const std::string &name, int64_t value) { call(riemesh_set_integer, name.c_str(), value); }
  std::string option(const std::string &name) { return text(riemesh_get_option, name.c_str()); }
  void set_index_base(int base) { call(riemesh_set_index_base, base); }
  void fail(int status, const std::string &message) { call(riemesh_fail, status, message.c_str()); }
  std::vector<std::string> warnings() {
    std::istringstream all(text(riemesh_get_warnings));
    std::vector<std::string> lines;
    for (std::string line; std::getline(all, line);) lines.push_back(line);
    return lines;
  }

  // The adapter keeps each callback. An empty one removes it.
  void set_progress(Progress callback) {
    call(riemesh_set_progress, callback ? &on_progress : nullptr, callbacks_.get());
    callbacks_->progress = std::move(callback);
  }
  void set_log(Logger callback) {
    call(riemesh_set_log, callback ? &on_log : nullptr, callbacks_.get());
    callbacks_->log = std::move(callback);
  }
  void set_projection(Projection callback) {
    call(riemesh_set_projection, callback ? &on_projection : nullptr, callbacks_.get());
    callbacks_->projection = std::move(callback);
  }
  void set_projector(Projector callback, bool gives_normals = false, bool is_thread_safe = false) {
    call(riemesh_set_projector, gives_normals, is_thread_safe, callback ? &on_projector : nullptr, callbacks_.get());
    callbacks_->projector = std::move(callback);
  }
  // With MPI, call riemesh_mpi_attach of riemesh_mpi.h in its place.
  void set_communicator(int rank, int size, riemesh_least least, riemesh_sum sum, riemesh_exchange exchange,
                        riemesh_release release, void *user) {
    call(riemesh_set_communicator, rank, size, least, sum, exchange, release, user);
  }

  void read_mesh(const std::string &path) { call(riemesh_read_mesh, path.c_str()); }
  void read_fields(const std::string &path) { call(riemesh_read_fields, path.c_str()); }
  void read_metric(const std::string &path) { call(riemesh_read_metric, path.c_str()); }
  void read_geometry(const std::string &path) { call(riemesh_read_geometry, path.c_str()); }
  void write_mesh(const std::string &path) { call(riemesh_write_mesh, path.c_str()); }
  void write_fields(const std::string &path) { call(riemesh_write_fields, path.c_str()); }
  void write_metric(const std::string &path) { call(riemesh_write_metric, path.c_str()); }

  void set_vertices(int dim, const std::vector<double> &coordinates) {
    call(riemesh_set_vertices, dim, rows(coordinates, dim), coordinates.data());
  }
  void add_cells(int shape, const std::vector<int32_t> &vertices, const std::vector<int32_t> &tags = {}) {
    add(riemesh_add_cells, shape, vertices, tags);
  }
  void add_facets(int shape, const std::vector<int32_t> &vertices, const std::vector<int32_t> &tags = {}) {
    add(riemesh_add_facets, shape, vertices, tags);
  }
  void set_field(const std::string &name, const std::vector<double> &values, int components = 1,
                 int location = RIEMESH_AT_VERTICES) {
    call(riemesh_set_field, name.c_str(), location, components, rows(values, components), values.data());
  }
  void set_metric(const std::vector<double> &values, int components) {
    call(riemesh_set_metric, components, rows(values, components), values.data());
  }

  void set_metric_as(int layout, const std::vector<double> &values) {
    call(riemesh_set_metric_as, layout, rows(values, metric_width(layout)), values.data());
  }
  void intersect_metric(const std::vector<double> &values, int components) {
    call(riemesh_intersect_metric, components, rows(values, components), values.data());
  }
  void add_list(int list, const std::vector<int32_t> &numbers) { call(riemesh_add_list, list, rows(numbers, 1), numbers.data()); }
  void set_global_numbers(const std::vector<int64_t> &numbers) {
    call(riemesh_set_global_numbers_i64, rows(numbers, 1), numbers.data());
  }
  void set_boundary_name(int32_t tag, const std::string &name) { call(riemesh_set_boundary_name, tag, name.c_str()); }
  void set_region_name(int32_t tag, const std::string &name) { call(riemesh_set_region_name, tag, name.c_str()); }
  void remove_field(const std::string &name) { call(riemesh_remove_field, name.c_str()); }
  void set_geometry(Adapter &from) { call(riemesh_set_geometry, from.get()); }
  void set_geometry(std::nullptr_t) { call(riemesh_set_geometry, nullptr); }

  // For arrays of the host's own layout, which are not copied into vectors first.
  void set_vertices_strided(int dim, int64_t count, const double *x, const double *y, const double *z, int64_t stride) {
    call(riemesh_set_vertices_strided, dim, count, x, y, z, stride);
  }
  void get_vertices_strided(int64_t capacity, double *x, double *y, double *z, int64_t stride) {
    call(riemesh_get_vertices_strided, capacity, x, y, z, stride);
  }
  void add_cells_strided(int shape, int64_t count, const int32_t *vertices, int64_t cell_stride, int64_t corner_stride,
                         const int32_t *tags = nullptr) {
    call(riemesh_add_cells_strided, shape, count, vertices, cell_stride, corner_stride, tags);
  }
  void get_cells_strided(int shape, int64_t capacity, int32_t *vertices, int64_t cell_stride, int64_t corner_stride,
                         int64_t tag_capacity = 0, int32_t *tags = nullptr) {
    call(riemesh_get_cells_strided, shape, capacity, vertices, cell_stride, corner_stride, tag_capacity, tags);
  }
  void set_field_strided(const std::string &name, int location, int components, int64_t count, const double *values,
                         int64_t place_stride, int64_t component_stride) {
    call(riemesh_set_field_strided, name.c_str(), location, components, count, values, place_stride, component_stride);
  }
  void get_field_strided(const std::string &name, int64_t capacity, double *values, int64_t place_stride,
                         int64_t component_stride) {
    call(riemesh_get_field_strided, name.c_str(), capacity, values, place_stride, component_stride);
  }

  void check() { call(riemesh_check); }
  double estimate(const std::string &fields) { return result<double>(riemesh_estimate, fields.c_str()); }
  void compute_metric(const std::string &fields, int size_kind, double size) {
    call(riemesh_compute_metric, fields.c_str(), size_kind, size);
  }
  void compute_implied_metric() { call(riemesh_compute_implied_metric); }
  void adjust_metric(int size_kind = RIEMESH_SAME_SIZE, double size = 0) { call(riemesh_adjust_metric, size_kind, size); }
  void clear_metric() { call(riemesh_clear_metric); }
  void accumulate(const std::string &fields) { call(riemesh_accumulate, fields.c_str()); }
  void compute_accumulated_metric(int size_kind, double size) { call(riemesh_compute_accumulated_metric, size_kind, size); }
  void start_window(int64_t number) { call(riemesh_start_window, number); }
  void adapt_windows(int size_kind, double size) { call(riemesh_adapt_windows, size_kind, size); }
  void transfer(Adapter &to) { call(riemesh_transfer, to.get()); }
  void inspect() { call(riemesh_inspect); }
  void remesh() { call(riemesh_remesh); }
  void refine() { call(riemesh_refine); }
  std::vector<int32_t> marks(int size_kind, double size) {
    std::vector<int32_t> marks(static_cast<size_t>(result<double>(riemesh_get_figure, "cells")));
    call(riemesh_get_marks, size_kind, size, static_cast<int64_t>(marks.size()), marks.data());
    return marks;
  }
  void refine_marked(const std::vector<int32_t> &marks) {
    call(riemesh_refine_marked, static_cast<int64_t>(marks.size()), marks.data());
  }

  void set_equation(const std::string &name) { call(riemesh_set_equation, name.c_str()); }
  void set_coefficient(const std::string &name, const std::vector<double> &values, const std::string &regions = "") {
    call(riemesh_set_coefficient, name.c_str(), regions.c_str(), static_cast<int>(values.size()), values.data());
  }
  void set_coefficient_from(const std::string &name, const std::string &data, const std::string &regions = "") {
    call(riemesh_set_coefficient_from, name.c_str(), regions.c_str(), data.c_str());
  }
  void set_condition(const std::string &boundaries, int kind, const std::vector<double> &values = {}) {
    call(riemesh_set_condition, boundaries.c_str(), kind, static_cast<int>(values.size()), values.data());
  }
  void set_condition_from(const std::string &boundaries, int kind, const std::string &data) {
    call(riemesh_set_condition_from, boundaries.c_str(), kind, data.c_str());
  }
  // The adapter keeps the function. If it throws, the call that needed it fails, as for a value that is not finite.
  void set_function(const std::string &name, int components, PointFunction function) {
    functions_.push_back(std::move(function));
    call(riemesh_set_function, name.c_str(), components, &evaluate, &functions_.back());
  }
  void set_goal(const std::string &name, int kind, const std::string &places = "") {
    call(riemesh_set_goal, name.c_str(), kind, places.c_str());
  }
  void set_point_goal(const std::string &name, const std::vector<double> &point) {
    call(riemesh_set_point_goal, name.c_str(), static_cast<int>(point.size()), point.data());
  }
  void set_difference_goal(const std::string &name, const std::vector<double> &first,
                           const std::vector<double> &second) {
    const int dim = first.size() == second.size() ? static_cast<int>(first.size()) : 0;
    call(riemesh_set_difference_goal, name.c_str(), dim, first.data(), second.data());
  }
  void set_goal_direction(const std::string &name, const std::vector<double> &direction) {
    call(riemesh_set_goal_direction, name.c_str(), static_cast<int>(direction.size()), direction.data());
  }
  void set_goal_direction_from(const std::string &name, const std::string &data) {
    call(riemesh_set_goal_direction_from, name.c_str(), data.c_str());
  }
  void set_goal_weight(const std::string &name, double weight) { call(riemesh_set_goal_weight, name.c_str(), weight); }
  void set_goal_weight_from(const std::string &name, const std::string &data) {
    call(riemesh_set_goal_weight_from, name.c_str(), data.c_str());
  }
  void set_goal_dual(const std::string &name, const std::string &field) {
    call(riemesh_set_goal_dual, name.c_str(), field.c_str());
  }
  void set_goal_value(const std::string &name, double value) { call(riemesh_set_goal_value, name.c_str(), value); }
  void remove_goal(const std::string &name) { call(riemesh_remove_goal, name.c_str()); }

  void solve(const std::string &field) { call(riemesh_solve, field.c_str()); }
  void solve_dual(const std::string &goal, const std::string &field) {
    call(riemesh_solve_dual, goal.c_str(), field.c_str());
  }
  double evaluate_goal(const std::string &goal, const std::string &solution) {
    return result<double>(riemesh_evaluate_goal, goal.c_str(), solution.c_str());
  }
  double assess_adjoint(const std::string &equation, const std::string &adjoint) {
    return result<double>(riemesh_assess_adjoint, equation.c_str(), adjoint.c_str());
  }
  /// The number of vertices for the next mesh, or 0 if the tolerance is met.
  int64_t advise(double tolerance) { return result<int64_t>(riemesh_advise, tolerance); }
  double assess_dual(const std::string &equation, const std::string &field = "") {
    return result<double>(riemesh_assess_dual, equation.c_str(), field.c_str());
  }
  double assess_fluxes(const std::string &fluxes, const std::string &sources, const std::string &adjoint) {
    return result<double>(riemesh_assess_fluxes, fluxes.c_str(), sources.c_str(), adjoint.c_str());
  }
  double assess(const std::string &estimator, const std::string &solution) {
    return result<double>(riemesh_assess, estimator.c_str(), solution.c_str());
  }
  double goal(const std::string &name, const std::string &figure) {
    return result<double>(riemesh_get_goal, name.c_str(), figure.c_str());
  }
  void compute_assessed_metric(int size_kind, double size) { call(riemesh_compute_assessed_metric, size_kind, size); }
  void refine_into(Adapter &fine, const std::string &stepped = "") {
    call(riemesh_refine_into, fine.get(), stepped.c_str());
  }
  // Returns the signed estimate, which corrects `goal` when added to it.
  double assess_residual(Adapter &fine, const std::string &solution, const std::string &adjoint,
                         const std::string &residual, double goal, double fine_goal) {
    double estimate = 0, corrected = 0;
    call(riemesh_assess_residual, fine.get(), solution.c_str(), adjoint.c_str(), residual.c_str(), goal, fine_goal,
         &estimate, &corrected);
    return estimate;
  }
  double measure_error(const std::string &solution, const std::string &exact, const std::string &norm) {
    return result<double>(riemesh_measure_error, solution.c_str(), exact.c_str(), norm.c_str());
  }
  std::vector<double> cell_stretching() { return reals(count_cells(), riemesh_get_cell_stretching); }
  std::vector<double> cell_parameters() { return reals(count_cells(), riemesh_get_cell_parameters); }
  Axes cell_axes() {
    const int64_t size = count_cells() * dimension();
    Axes axes;
    axes.lengths.resize(static_cast<std::size_t>(size));
    axes.directions = reals(size * dimension(), riemesh_get_cell_axes, size, axes.lengths.data());
    return axes;
  }

  int dimension() { return result<int>(riemesh_get_dimension); }
  int64_t count_vertices() { return result<int64_t>(riemesh_count_vertices); }
  int64_t count_cells(int shape = RIEMESH_ANY_SHAPE) { return result<int64_t>(riemesh_count_cells, shape); }
  int64_t count_facets(int shape = RIEMESH_ANY_SHAPE) { return result<int64_t>(riemesh_count_facets, shape); }
  int64_t count_faces(int shape = RIEMESH_ANY_SHAPE) { return result<int64_t>(riemesh_count_faces, shape); }
  int64_t count_fields() { return result<int64_t>(riemesh_count_fields); }
  int64_t count_list(int list) { return result<int64_t>(riemesh_count_list, list); }
  std::string boundary_name(int32_t tag) { return text(riemesh_get_boundary_name, tag); }
  std::string region_name(int32_t tag) { return text(riemesh_get_region_name, tag); }
  std::string field_name(int64_t index) { return text(riemesh_get_field_name, index); }
  FieldLayout field_layout(const std::string &name) {
    FieldLayout layout = {0, 0};
    call(riemesh_get_field_layout, name.c_str(), &layout.location, &layout.components);
    return layout;
  }
  std::vector<double> histogram(const std::string &name, const std::vector<double> &limits) {
    return reals(rows(limits, 1) + 1, riemesh_get_histogram, name.c_str(), rows(limits, 1), limits.data());
  }
  double figure(const std::string &name) { return result<double>(riemesh_get_figure, name.c_str()); }

  std::vector<double> vertices() { return reals(count_vertices() * dimension(), riemesh_get_vertices); }
  Elements cells(int shape) { return elements(riemesh_get_cells, shape, RIEMESH_CELL_SHAPES); }
  Elements facets(int shape) { return elements(riemesh_get_facets, shape, RIEMESH_FACET_SHAPES); }
  Faces faces(int shape = RIEMESH_ANY_SHAPE) {
    Elements room = room_for(shape, RIEMESH_FACE_SHAPES);
    Faces found = {std::move(room.vertices), std::vector<int32_t>(2 * room.tags.size()), std::move(room.tags)};
    call(riemesh_get_faces, shape, rows(found.vertices, 1), found.vertices.data(), rows(found.cells, 1), found.cells.data(),
         rows(found.tags, 1), found.tags.data());
    return found;
  }
  std::vector<int32_t> list(int list) { return filled<int32_t>(count_list(list), riemesh_get_list, list); }
  std::vector<int64_t> global_numbers() { return filled<int64_t>(count_vertices(), riemesh_get_global_numbers_i64); }
  std::vector<double> metric_as(int layout) {
    return reals(count_vertices() * metric_width(layout), riemesh_get_metric_as, layout);
  }
  std::vector<double> gradients(const std::string &fields) { return derivatives(riemesh_get_gradients, fields); }
  std::vector<double> hessians(const std::string &fields) { return derivatives(riemesh_get_hessians, fields); }
  std::vector<double> metric() { return reals(count_vertices() * (dimension() == 3 ? 6 : 3), riemesh_get_metric); }
  /// For each vertex, its distance from the walls and then the direction away from them.
  std::vector<double> wall_distance() {
    return reals(count_vertices() * (dimension() + 1), riemesh_get_wall_distance);
  }
  std::vector<double> indicators() { return reals(count_cells(), riemesh_get_indicators); }
  std::vector<double> field(const std::string &name) {
    const FieldLayout layout = field_layout(name);
    const int64_t places = layout.location == RIEMESH_AT_CELLS ? count_cells() : count_vertices();
    return reals(places * layout.components, riemesh_get_field, name.c_str());
  }

 private:
  struct Callbacks {
    Progress progress;
    Logger log;
    Projection projection;
    Projector projector;
  };

  // No exception may pass through the library.
  template <class Work>
  static bool succeeds(Work work) noexcept {
    try {
      return work();
    } catch (...) {
      return false;
    }
  }
  static int on_progress(void *user, const char *stage, double done) noexcept {
    return !succeeds([&] { return static_cast<Callbacks *>(user)->progress(stage, done); });
  }
  static void on_log(void *user, const char *line) noexcept {
    succeeds([&] { return static_cast<Callbacks *>(user)->log(line), true; });
  }
  static void on_projection(void *user, int32_t tag, int, double *point) noexcept {
    succeeds([&] { return static_cast<Callbacks *>(user)->projection(tag, point), true; });
  }
  static int on_projector(void *user, int count, const int32_t *tags, int32_t *entity, double *parameters, int,
                          double *point, double *direction) noexcept {
    const Projector &project = static_cast<Callbacks *>(user)->projector;
    return !succeeds([&] { return project(std::vector<int32_t>(tags, tags + count), *entity, parameters, point, direction); });
  }

  int metric_width(int layout) {
    const int dim = dimension();
    return layout == RIEMESH_SIZE_LAYOUT ? 1 : layout == RIEMESH_MATRIX_LAYOUT ? dim * dim : dim * (dim + 1) / 2;
  }

  template <class Function, class... Arguments>
  std::string text(Function function, Arguments... arguments) {
    for (std::vector<char> buffer(1024);; buffer.resize(16 * buffer.size())) {
      const int status = function(get(), arguments..., rows(buffer, 1), buffer.data());
      if (status == RIEMESH_OK) return buffer.data();
      if (status != RIEMESH_ERROR_CAPACITY) throw Error(status, riemesh_last_error(get()));
    }
  }

  // Only the library knows how many components a list names, so it gets room for the most, and what is unused is cut off.
  template <class Function>
  std::vector<double> derivatives(Function function, const std::string &fields) {
    int widest = 1, location = 0, components = 0;
    // A field's number counts from 1, whatever the index base.
    for (int64_t number = count_fields(); number > 0; number--) {
      call(riemesh_get_field_layout, std::to_string(number).c_str(), &location, &components);
      widest = components > widest ? components : widest;
    }
    const int64_t most = count_vertices() * (std::count(fields.begin(), fields.end(), ',') + 1) * widest * 6;
    std::vector<double> values(static_cast<std::size_t>(most), std::numeric_limits<double>::max());
    call(function, fields.c_str(), most, values.data());
    values.erase(std::find(values.begin(), values.end(), std::numeric_limits<double>::max()), values.end());
    return values;
  }

  static void evaluate(void *function, int, const double *point, double *values) noexcept {
    if (!succeeds([&] { return (*static_cast<PointFunction *>(function))(point, values), true; })) {
      values[0] = std::numeric_limits<double>::quiet_NaN();
    }
  }

  static int corners(int shape) {
    static const int counts[] = {2, 3, 4, 4, 5, 6, 8};
    if (shape < RIEMESH_EDGE || shape > RIEMESH_HEXAHEDRON) {
      throw Error(RIEMESH_ERROR_ARGUMENT, std::to_string(shape) + " is not one shape");
    }
    return counts[shape - RIEMESH_EDGE];
  }

  template <class T>
  static int64_t rows(const std::vector<T> &table, int width) {
    const auto size = static_cast<int64_t>(table.size());
    if (width < 1 || size % width != 0) {
      throw Error(RIEMESH_ERROR_ARGUMENT,
                  std::to_string(size) + " numbers do not come in groups of " + std::to_string(width));
    }
    return size / width;
  }

  template <class Function>
  void add(Function function, int shape, const std::vector<int32_t> &vertices, const std::vector<int32_t> &tags) {
    const int64_t count = rows(vertices, corners(shape));
    if (!tags.empty() && rows(tags, 1) != count) {
      throw Error(RIEMESH_ERROR_ARGUMENT,
                  std::to_string(tags.size()) + " tags were given for " + std::to_string(count) + " elements");
    }
    call(function, shape, count, vertices.data(), tags.empty() ? nullptr : tags.data());
  }

  template <class T, class Function, class... Arguments>
  T result(Function function, Arguments... arguments) {
    T value{};
    call(function, arguments..., &value);
    return value;
  }

  template <class T, class Function, class... Arguments>
  std::vector<T> filled(int64_t size, Function function, Arguments... arguments) {
    std::vector<T> values(static_cast<std::size_t>(size));
    call(function, arguments..., size, values.data());
    return values;
  }

  template <class Function, class... Arguments>
  std::vector<double> reals(int64_t size, Function function, Arguments... arguments) {
    return filled<double>(size, function, arguments...);
  }

  // Zeros for the elements of one shape, or of any, among those in a list of shapes.
  Elements room_for(int shape, int shapes) {
    std::size_t count = 0, size = 0;
    for (const int32_t own : list(shapes)) {
      if (shape == RIEMESH_ANY_SHAPE || shape == own) count++, size += static_cast<std::size_t>(corners(own));
    }
    return {std::vector<int32_t>(size), std::vector<int32_t>(count)};
  }

  template <class Function>
  Elements elements(Function function, int shape, int shapes) {
    Elements found = room_for(shape, shapes);
    call(function, shape, rows(found.vertices, 1), found.vertices.data(), rows(found.tags, 1), found.tags.data());
    return found;
  }

  std::list<PointFunction> functions_;
  std::unique_ptr<Callbacks> callbacks_;
  std::unique_ptr<riemesh, void (*)(riemesh *)> handle_;
};

}  // namespace riemesh_cpp

#endif
