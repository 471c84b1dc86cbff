// riemesh for C++11 and later: a handle that frees itself, vectors in and out, and exceptions for statuses.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Each method does what its namesake in riemesh.h does. For the others: rm.call(riemesh_clear_metric).
#ifndef RIEMESH_HPP
#define RIEMESH_HPP

#include <riemesh.h>

#include <functional>
#include <limits>
#include <list>
#include <memory>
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

// For each cell its lengths, longest first, and a unit vector for each length.
struct Axes {
  std::vector<double> lengths, directions;
};

// Writes its values at a point.
using PointFunction = std::function<void(const double *point, double *values)>;

class Adapter {
 public:
  Adapter() : handle_(nullptr, riemesh_destroy) {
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

  double estimate(const std::string &fields) { return result<double>(riemesh_estimate, fields.c_str()); }
  void compute_metric(const std::string &fields, int size_kind, double size) {
    call(riemesh_compute_metric, fields.c_str(), size_kind, size);
  }
  void compute_implied_metric() { call(riemesh_compute_implied_metric); }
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
  double figure(const std::string &name) { return result<double>(riemesh_get_figure, name.c_str()); }

  std::vector<double> vertices() { return reals(count_vertices() * dimension(), riemesh_get_vertices); }
  Elements cells(int shape) { return elements(riemesh_get_cells, shape, count_cells(shape)); }
  Elements facets(int shape) { return elements(riemesh_get_facets, shape, count_facets(shape)); }
  std::vector<double> metric() { return reals(count_vertices() * (dimension() == 3 ? 6 : 3), riemesh_get_metric); }
  /// For each vertex, its distance from the walls and then the direction away from them.
  std::vector<double> wall_distance() {
    return reals(count_vertices() * (dimension() + 1), riemesh_get_wall_distance);
  }
  std::vector<double> indicators() { return reals(count_cells(), riemesh_get_indicators); }
  std::vector<double> field(const std::string &name) {
    int location = 0, components = 0;
    call(riemesh_get_field_layout, name.c_str(), &location, &components);
    const int64_t places = location == RIEMESH_AT_CELLS ? count_cells() : count_vertices();
    return reals(places * components, riemesh_get_field, name.c_str());
  }

 private:
  static void evaluate(void *function, int, const double *point, double *values) noexcept {
    try {
      (*static_cast<PointFunction *>(function))(point, values);
    } catch (...) {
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

  template <class Function, class... Arguments>
  std::vector<double> reals(int64_t size, Function function, Arguments... arguments) {
    std::vector<double> values(static_cast<std::size_t>(size));
    call(function, arguments..., size, values.data());
    return values;
  }

  template <class Function>
  Elements elements(Function function, int shape, int64_t count) {
    const int64_t size = count * corners(shape);
    Elements found;
    found.vertices.resize(static_cast<std::size_t>(size));
    found.tags.resize(static_cast<std::size_t>(count));
    call(function, shape, size, found.vertices.data(), count, found.tags.data());
    return found;
  }

  std::list<PointFunction> functions_;
  std::unique_ptr<riemesh, void (*)(riemesh *)> handle_;
};

}  // namespace riemesh_cpp

#endif
