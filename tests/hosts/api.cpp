// Each method of riemesh.hpp.
#include <cmath>
#include <cstdio>
#include <riemesh.hpp>
#include <utility>

namespace {

int failures = 0;

void expect(bool holds, const char *what) {
  if (!holds) failures++, std::printf("%s\n", what);
}

template <class Call>
bool throws(int status, const char *words, Call call) {
  try {
    call();
  } catch (const riemesh_cpp::Error &error) {
    return error.status() == status && std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

// u = 1 + 2 x solves -laplace(u) + (3, 0) . grad u = 6, and linear elements hold it exactly.
void transport() {
  const auto near = [](double a, double b) { return std::abs(a - b) < 1e-9; };
  riemesh_cpp::Adapter rm;
  rm.set_vertices(2, {0, 0, 1, 0, 1, 1, 0, 1});
  rm.add_cells(RIEMESH_TRIANGLE, {0, 1, 2, 0, 2, 3}, {5, 5});
  rm.add_facets(RIEMESH_EDGE, {3, 0, 1, 2}, {1, 2});
  for (int i = 0; i < 3; i++) rm.refine();
  rm.set_function("exact", 1, [](const double *p, double *u) { *u = 1 + 2 * p[0]; });
  rm.set_function("wind", 2, [](const double *, double *b) { b[0] = 3, b[1] = 0; });
  rm.set_equation("advection-diffusion");
  rm.set_coefficient_from("velocity", "wind");
  rm.set_coefficient("source", {6}, "5");
  rm.set_condition_from("1", RIEMESH_GIVEN_VALUE, "exact");
  rm.set_condition("2", RIEMESH_GIVEN_FLUX, {2});
  rm.solve("u");
  expect(rm.count_cells() == 128 && rm.measure_error("u", "exact", "l2") < 1e-9, "the solution is exact");
  rm.set_point_goal("probe", {0.25, 0.3});
  rm.set_goal_weight("probe", -2);
  expect(near(rm.evaluate_goal("probe", "u"), -3), "a weighted point value");
  rm.remove_goal("probe");
  rm.set_goal("square", RIEMESH_REGION_INTEGRAL);
  rm.set_goal_weight_from("square", "exact");
  rm.solve_dual("square", "z");
  rm.set_goal_dual("square", "z");
  expect(rm.assess("dwr", "u") < 1e-9 && near(rm.goal("square", "corrected"), 13.0 / 3), "the integral of u^2");
  rm.set_goal_value("square", 4);
  expect(near(rm.goal("square", "estimate"), 1.0 / 3), "the error of the host's own value");
  expect(throws(RIEMESH_ERROR_ORDER, "too coarse", [&] { rm.goal("square", "low"); }), "one mesh gives no range");
  expect(rm.advise(1) > rm.count_vertices(), "and so meets no tolerance");
  rm.compute_assessed_metric(RIEMESH_VERTICES, 200);
  expect(std::abs(rm.figure("predicted_vertices") - 200) < 10, "the metric has the count");
  const riemesh_cpp::Axes axes = rm.cell_axes();
  expect(near(rm.cell_stretching()[0], std::sqrt(3)) && near(axes.lengths[0], std::sqrt(2) / 8), "half a square");
  expect(near(axes.directions[0], axes.directions[1]) && rm.cell_parameters()[0] > 0, "is longest along its diagonal");
  expect(throws(RIEMESH_ERROR_ARGUMENT, "euler", [&] { rm.assess_dual("plasma"); }), "a dual's equations are listed");
  riemesh_cpp::Adapter fine;
  rm.set_field("one", std::vector<double>(128, 1), 1, RIEMESH_AT_CELLS);
  rm.refine_into(fine, "one");
  expect(near(rm.assess_residual(fine, "u", "one", "one", 2, 5), 3 - 512), "the host's own residual");
  rm.set_function("faulty", 1, [](const double *, double *) { throw 1; });
  rm.set_coefficient_from("reaction", "faulty");
  expect(throws(RIEMESH_ERROR_INPUT, "reaction", [&] { rm.solve("u"); }), "a function that throws");
}

void give_square(riemesh_cpp::Adapter &rm) {
  rm.set_vertices(2, {0, 0, 1, 0, 1, 1, 0, 1});
  rm.add_cells(RIEMESH_TRIANGLE, {0, 1, 2, 0, 2, 3}, {5, 5});
  rm.add_facets(RIEMESH_EDGE, {0, 1}, {7});
}

void faces_names_and_files() {
  riemesh_cpp::Adapter rm, copy;
  give_square(rm);
  const riemesh_cpp::Faces faces = rm.faces();
  expect(rm.count_faces() == 5 && faces.vertices[0] == 2 && faces.cells[1] == 1 && faces.cells[3] == -1, "the diagonal first");
  expect(faces.tags.back() == 7 && rm.list(RIEMESH_FACET_CELLS) == std::vector<int32_t>{0}, "the tagged facet last");
  rm.set_boundary_name(7, std::string(3000, 'a'));
  rm.set_region_name(5, "fluid");
  expect(rm.boundary_name(7).size() == 3000 && rm.region_name(5) == "fluid", "names of any length");
  rm.set_boundary_name(7, "floor");
  rm.set_field("position", rm.vertices(), 2);
  rm.write_mesh("square.vtu");
  rm.write_fields("fields.vtu");
  copy.read_mesh("square.vtu");
  copy.remove_field("position");
  copy.read_fields("fields.vtu");
  expect(copy.field_name(0) == "position" && copy.field_layout("position").components == 2, "a file holds the field");
  const std::vector<double> slopes = rm.gradients("position");
  expect(slopes.size() == 16 && std::abs(slopes[0] - 1) < 1e-9 && rm.hessians("position:1").size() == 12, "derivatives");
  rm.set_option("renumber", "yes");
  expect(rm.option("renumber") == "on", "a switch has several spellings");
  rm.set_metric_as(RIEMESH_SIZE_LAYOUT, {0.5, 0.5, 0.5, 0.5});
  expect(std::abs(rm.metric_as(RIEMESH_MATRIX_LAYOUT)[3] - 4) < 1e-12, "layouts");
}

void callbacks_and_windows() {
  riemesh_cpp::Adapter rm;
  give_square(rm);
  rm.set_metric({0.1, 0.1, 0.1, 0.1}, 1);
  int lines = 0, projections = 0;
  rm.set_log([&](const std::string &) { lines++; });
  rm.set_projection([&](int32_t, double *) { projections++; });
  rm.set_progress([](const std::string &, double) -> bool { throw 1; });
  expect(throws(RIEMESH_ERROR_CANCELLED, "", [&] { rm.remesh(); }), "a callback that throws cancels");
  rm.set_progress(nullptr);
  rm.remesh();
  expect(lines > 0 && projections > 0 && rm.warnings().empty(), "the callbacks ran");
  rm.set_projection(nullptr);

  const std::vector<double> xy = rm.vertices();
  for (int window = 0; window < 2; window++) {
    rm.start_window(window);
    std::vector<double> u;
    for (std::size_t i = 0; i < xy.size(); i += 2) u.push_back((1 + 3 * window) * (xy[i] * xy[i] + xy[i + 1] * xy[i + 1]));
    rm.set_field("u", u);
    rm.accumulate("u");
  }
  rm.adapt_windows(RIEMESH_VERTICES, 1000);
  rm.start_window(0);
  const int64_t quiet = rm.count_vertices();
  rm.start_window(1);
  expect(rm.count_vertices() > 2 * quiet && std::abs(rm.count_vertices() + quiet - 1000) < 40, "windows share a count");
}

}  // namespace

int main() {
  riemesh_cpp::Adapter first;
  first.set_vertices(2, {0, 0, 1, 0, 1, 1, 0, 1});
  riemesh_cpp::Adapter rm = std::move(first);
  rm.add_cells(RIEMESH_TRIANGLE, {0, 1, 2, 0, 2, 3}, {5, 5});
  rm.add_facets(RIEMESH_EDGE, {0, 1, 1, 2, 2, 3, 3, 0}, {9, 9, 9, 9});
  rm.set_field("position", rm.vertices(), 2);
  rm.set_field("constant", {4, 4}, 1, RIEMESH_AT_CELLS);
  rm.set_option("transfer", "linear");
  rm.set_metric({0.1, 0.1, 0.1, 0.1}, 1);
  rm.remesh();

  const std::vector<double> xy = rm.vertices(), position = rm.field("position"), constant = rm.field("constant");
  expect(rm.count_vertices() > 100 && xy.size() == position.size(), "the mesh was refined");
  expect(std::abs(xy.back() - position.back()) < 1e-12, "a linear field is carried exactly");
  expect(constant.size() == rm.cells(RIEMESH_TRIANGLE).tags.size() && std::abs(constant.back() - 4) < 1e-12, "cells");
  expect(rm.cells(RIEMESH_TRIANGLE).tags.back() == 5 && rm.facets(RIEMESH_EDGE).tags.back() == 9, "tags stay");
  expect(std::abs(rm.metric()[0] - 100) < 1e-9 && rm.figure("unit_edges") > 0.9, "the metric comes along");
  expect(rm.estimate("position") < 1e-9 && rm.indicators().size() == constant.size(), "a linear field has no error");
  expect(throws(RIEMESH_ERROR_ARGUMENT, "hmax", [&] { rm.set_option("hmax", -1.0); }), "a status throws");
  expect(throws(RIEMESH_ERROR_ARGUMENT, "groups of 3", [&] { rm.add_cells(RIEMESH_TRIANGLE, {0, 1}); }), "a part");
  expect(throws(RIEMESH_ERROR_ARGUMENT, "2 tags", [&] { rm.add_facets(RIEMESH_EDGE, {0, 1}, {1, 2}); }), "more tags");
  rm.call(riemesh_clear_metric);
  expect(throws(RIEMESH_ERROR_ORDER, "no metric", [&] { rm.call(riemesh_adjust_metric, RIEMESH_SAME_SIZE, 0.0); }), "any function can be called");
  transport();
  faces_names_and_files();
  callbacks_and_windows();
  return failures != 0;
}
