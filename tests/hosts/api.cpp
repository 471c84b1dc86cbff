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
  expect(throws(RIEMESH_ERROR_ORDER, "no metric", [&] { rm.remesh(); }), "any function can be called");
  return failures != 0;
}
