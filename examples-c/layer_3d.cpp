// A small finite-element code on tetrahedra that adapts its mesh in a loop.
//
// It solves -eps^2 laplace(u) + u = 0 in the unit cube, where u = exp(-x / eps) + exp(-z / eps) has layers along two
// faces. The handle keeps the mesh from cycle to cycle, so only the solution is handed in.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <riemesh.hpp>

namespace {

constexpr double eps = 0.02;
constexpr int side = 14, cycles = 4;

using Point = std::array<double, 3>;
using Vector = std::vector<double>;

double exact(const Point &p) { return std::exp(-p[0] / eps) + std::exp(-p[2] / eps); }

double dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Point minus(const Point &a, const Point &b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }

Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

struct Element {
  std::array<int32_t, 4> vertices;
  double volume, matrix[4][4];
};

class Solver {
 public:
  Solver(const Vector &xyz, const std::vector<int32_t> &tetrahedra) {
    for (size_t i = 0; i < xyz.size(); i += 3) points_.push_back({xyz[i], xyz[i + 1], xyz[i + 2]});
    for (size_t i = 0; i < tetrahedra.size(); i += 4) elements_.push_back(element(&tetrahedra[i]));
  }

  // Conjugate gradients from the given u. The Jacobi scale is 0 on the boundary, which keeps u exact there.
  void solve(Vector &u) const {
    const size_t n = u.size();
    Vector scale(n), p(n);
    for (const Element &e : elements_)
      for (int i = 0; i < 4; i++) scale[e.vertices[i]] += e.matrix[i][i];
    for (size_t v = 0; v < n; v++) {
      const auto on_a_face = [](double x) { return x < 1e-12 || x > 1 - 1e-12; };
      const bool fixed = std::any_of(points_[v].begin(), points_[v].end(), on_a_face);
      scale[v] = fixed ? 0 : 1 / scale[v];
      if (fixed) u[v] = exact(points_[v]);
    }
    Vector r = multiply(u);
    double before = 1;
    for (size_t step = 0; step < 10 * n; step++) {
      double now = 0, curvature = 0;
      for (size_t v = 0; v < n; v++) now += scale[v] * r[v] * r[v];
      if (now < 1e-20) break;
      for (size_t v = 0; v < n; v++) p[v] = now / before * p[v] - scale[v] * r[v];
      const Vector q = multiply(p);
      for (size_t v = 0; v < n; v++) curvature += p[v] * q[v];
      for (size_t v = 0; v < n; v++) u[v] += now / curvature * p[v], r[v] += now / curvature * q[v];
      before = now;
    }
  }

  // The L2 error, from a lattice of points in each tetrahedron.
  double error(const Vector &u) const {
    constexpr int m = 6;
    double sum = 0;
    for (const Element &e : elements_)
      for (int a = 0; a < m; a++)
        for (int b = 0; a + b < m; b++)
          for (int c = 0; a + b + c < m; c++) {
            const double w[4] = {(a + 0.25) / m, (b + 0.25) / m, (c + 0.25) / m, (m - a - b - c - 0.75) / m};
            Point point{};
            double value = 0;
            for (int i = 0; i < 4; i++) {
              value += w[i] * u[e.vertices[i]];
              for (int k = 0; k < 3; k++) point[k] += w[i] * points_[e.vertices[i]][k];
            }
            sum += e.volume * 6 / (m * (m + 1) * (m + 2)) * std::pow(value - exact(point), 2);
          }
    return std::sqrt(sum);
  }

 private:
  Element element(const int32_t *vertices) const {
    Element e{};
    Point gradients[4];
    for (int i = 0; i < 4; i++) {
      const auto edge = [&](int k) { return minus(points_[vertices[(i + k) % 4]], points_[vertices[(i + 1) % 4]]); };
      const Point normal = cross(edge(2), edge(3));
      const double height = dot(normal, edge(0));
      e.vertices[i] = vertices[i], e.volume = std::abs(height) / 6;
      gradients[i] = {normal[0] / height, normal[1] / height, normal[2] / height};
    }
    for (int i = 0; i < 4; i++)
      for (int j = 0; j < 4; j++)
        e.matrix[i][j] = e.volume * (eps * eps * dot(gradients[i], gradients[j]) + (i == j ? 0.1 : 0.05));
    return e;
  }

  Vector multiply(const Vector &x) const {
    Vector product(x.size());
    for (const Element &e : elements_)
      for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) product[e.vertices[i]] += e.matrix[i][j] * x[e.vertices[j]];
    return product;
  }

  std::vector<Point> points_;
  std::vector<Element> elements_;
};

// Six tetrahedra to each small cube: one for each order in which the axes can be walked.
void set_uniform_mesh(riemesh_cpp::Adapter &rm) {
  Vector xyz;
  std::vector<int32_t> tetrahedra;
  for (int v = 0; v < side * side * side; v++) {
    const int place[3] = {v % side, v / side % side, v / side / side};
    for (int index : place) xyz.push_back(index / (side - 1.0));
    if (*std::max_element(place, place + 3) == side - 1) continue;
    int steps[3] = {1, side, side * side};
    do {
      tetrahedra.insert(tetrahedra.end(), {v, v + steps[0], v + steps[0] + steps[1], v + 1 + side + side * side});
    } while (std::next_permutation(steps, steps + 3));
  }
  rm.set_vertices(3, xyz);
  rm.add_cells(RIEMESH_TETRAHEDRON, tetrahedra);
}

}  // namespace

int main() try {
  riemesh_cpp::Adapter rm;
  rm.set_option("threads", 2);
  set_uniform_mesh(rm);
  Vector u(side * side * side), errors;
  for (int cycle = 0; cycle <= cycles; cycle++) {
    if (cycle > 0) {
      rm.set_field("u", u);
      rm.compute_metric("u", RIEMESH_VERTICES, side * side * side);
      rm.remesh();
      u = rm.field("u");
    }
    const Solver solver(rm.vertices(), rm.cells(RIEMESH_TETRAHEDRON).vertices);
    solver.solve(u);
    errors.push_back(solver.error(u));
    std::printf("cycle %d: %5zu vertices, L2 error %.2e\n", cycle, u.size(), errors.back());
  }
  return errors.back() < errors.front() / 100 && rm.figure("vertices") < 1.05 * side * side * side ? 0 : 1;
} catch (const riemesh_cpp::Error &error) {
  std::fprintf(stderr, "riemesh: %s\n", error.what());
  return 1;
}
