#include <ifem/geometry/cuts/clipping.h>
#include <ifem/geometry/surface.h>

#include <deal.II/base/quadrature_lib.h>

namespace ifem {

namespace {

constexpr unsigned int far_face_bit(const int axis) {
  return 1U << (2 * axis + 1);
}

/// Always computed from the inner vertex, so that both facets of an edge get the same bits.
template <int dim>
PieceVertex<dim> cut(const PieceVertex<dim> &inner, const PieceVertex<dim> &outer,
                     const unsigned int face) {
  const unsigned int axis = face / 2;
  const double plane = face % 2;
  const double s =
      (plane - inner.reference[axis]) / (outer.reference[axis] - inner.reference[axis]);
  PieceVertex<dim> result{inner.reference + s * (outer.reference - inner.reference),
                          inner.barycentric + s * (outer.barycentric - inner.barycentric),
                          (inner.faces & outer.faces) | (1U << face)};
  result.reference[axis] = plane;
  return result;
}

/// Exact for an odd degree: two coordinates, and weights that add up to 1.
std::vector<std::array<double, 3>> triangle_rule(const unsigned int degree) {
  std::vector<std::array<double, 3>> rule;
  if (constexpr unsigned int max_tabulated = 13; degree <= max_tabulated) {
    const dealii::QWitherdenVincentSimplex<2> simplex((degree + 1) / 2);
    for (unsigned int q = 0; q < simplex.size(); ++q)
      rule.push_back({simplex.point(q)[0], simplex.point(q)[1], 2 * simplex.weight(q)});
    return rule;
  }
  // Gauss's rule on the square, collapsed.
  const auto &[x, w] = gauss_rule((degree + 3) / 2);
  for (unsigned int a = 0; a < x.size(); ++a)
    for (unsigned int b = 0; b < x.size(); ++b)
      rule.push_back({x[a] * (1 - x[b]), x[a] * x[b], 2 * x[a] * w[a] * w[b]});
  return rule;
}

Simd horner(const std::vector<double> &coefficients, const Simd &x) {
  Simd sum = 0;
  for (auto c = coefficients.rbegin(); c != coefficients.rend(); ++c)
    sum = sum * x + *c;
  return sum;
}

} // namespace

template <int dim>
Piece<dim> clip_to_unit_cell(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners) {
  Piece<dim> piece(dim);
  for (int i = 0; i < dim; ++i) {
    piece[i].reference = corners[i];
    piece[i].barycentric[i] = 1;
  }

  // Sutherland and Hodgman's algorithm.
  for (unsigned int face = 0; face < 2 * dim && !piece.empty(); ++face) {
    const auto is_inner = [face](const PieceVertex<dim> &v) {
      return face % 2 == 0 ? v.reference[face / 2] >= 0 : v.reference[face / 2] <= 1;
    };
    if (std::all_of(piece.begin(), piece.end(), is_inner))
      continue;
    Piece<dim> fluid;
    for (unsigned int i = 0; i < piece.size(); ++i) {
      const PieceVertex<dim> &a = piece[i];
      const PieceVertex<dim> &b = piece[(i + 1) % piece.size()];
      if (is_inner(a))
        fluid.push_back(a);
      if (is_inner(a) != is_inner(b) && (dim == 3 || i == 0))
        fluid.push_back(is_inner(a) ? cut(a, b, face) : cut(b, a, face));
    }
    piece = fluid;
  }
  return piece;
}

template <int dim>
CutCellIntegrator<dim>::CutCellIntegrator(const unsigned int n_points)
    : n(n_points), sums(dim == 2 ? n * n : n * n * n, Simd(0)) {
  if (dim == 3)
    triangle = triangle_rule(3 * n - 2);
  const LineRule &gauss = gauss_rule(n);
  for (unsigned int k = 0; k < n; ++k) {
    std::vector<double> p = {1 / gauss.weights[k]};
    for (unsigned int j = 0; j < n; ++j)
      if (j != k) {
        const double scale = 1 / (gauss.points[k] - gauss.points[j]);
        p.push_back(0);
        for (std::size_t i = p.size(); i-- > 0;)
          p[i] = scale * ((i > 0 ? p[i - 1] : 0) - (gauss.points[j] - 0.5) * p[i]);
      }
    std::vector<double> primitive = {0};
    for (unsigned int i = 0; i < n; ++i)
      primitive.push_back(p[i] / (i + 1));
    primitive[0] = -horner(primitive, -0.5)[0];
    polynomials.push_back(p);
    antiderivatives.push_back(primitive);
  }
}

template <int dim>
void CutCellIntegrator<dim>::add(const Piece<dim> &piece) {
  if constexpr (dim == 2)
    add_segment(piece[0], piece[1]);
  else {
    for (unsigned int i = 2; i < piece.size(); ++i) {
      const std::array<Tensor<1, 3>, 3> x = {piece[0].reference, piece[i - 1].reference,
                                             piece[i].reference};
      const double area = facet_area<3>(x)[0];
      for (const auto &[a, b, weight] : triangle)
        if (area != 0)
          add_point(0, x[0] + a * (x[1] - x[0]) + b * (x[2] - x[0]), area * weight);
    }
    // The covered part of the face x = 1 runs along the piece's edge the other way.
    for (unsigned int i = 0; i < piece.size(); ++i) {
      const PieceVertex<dim> &next = piece[(i + 1) % piece.size()];
      if ((piece[i].faces & next.faces & far_face_bit(0)) != 0)
        add_segment(next, piece[i]);
    }
  }
}

template <int dim>
void CutCellIntegrator<dim>::add_segment(const PieceVertex<dim> &from, const PieceVertex<dim> &to) {
  const Tensor<1, dim> along = to.reference - from.reference;
  const LineRule &gauss = gauss_rule(n);
  for (unsigned int q = 0; q < n; ++q)
    add_point(dim - 2, from.reference + gauss.points[q] * along, gauss.weights[q] * along[dim - 1]);
  if ((from.faces & far_face_bit(dim - 2)) != 0)
    add_point(dim - 1, from.reference, 1);
  if ((to.faces & far_face_bit(dim - 2)) != 0)
    add_point(dim - 1, to.reference, -1);
}

template <int dim>
void CutCellIntegrator<dim>::add_point(const int axis, const Tensor<1, dim> &x,
                                       const double weight) {
  Pending &batch = pending[axis];
  set_lane(batch.x, batch.size, x);
  batch.weight[batch.size] = weight;
  if (++batch.size == n_lanes)
    flush(axis);
}

/// The integrand has the antiderivative along `axis`, the polynomials along later axes, and the
/// antiderivative at 1, which is 1, along earlier ones.
template <int dim>
void CutCellIntegrator<dim>::flush(const int axis) {
  Pending &batch = pending[axis];
  std::array<std::array<Simd, 2 * max_nodes_1d>, dim> factors;
  for (int d = 0; d < dim; ++d)
    for (unsigned int k = 0; k < n; ++k)
      factors[d][k] =
          d < axis ? 1 : horner((d == axis ? antiderivatives : polynomials)[k], batch.x[d] - 0.5);

  auto sum = sums.begin();
  for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
    for (unsigned int j = 0; j < n; ++j) {
      const Simd outer = batch.weight * factors[1][j] * (dim == 3 ? factors[dim - 1][k] : 1);
      for (unsigned int i = 0; i < n; ++i)
        *sum++ += outer * factors[0][i];
    }
  batch.weight = 0;
  batch.size = 0;
}

template <int dim>
std::vector<double> CutCellIntegrator<dim>::take_shares() {
  for (int axis = 0; axis < dim; ++axis)
    flush(axis);
  std::vector<double> shares;
  shares.reserve(sums.size());
  for (Simd &sum : sums)
    shares.push_back(sum_lanes(std::exchange(sum, 0)));
  return shares;
}

template Piece<2> clip_to_unit_cell<2>(const std::array<Tensor<1, 2>, 2> &);
template Piece<3> clip_to_unit_cell<3>(const std::array<Tensor<1, 3>, 3> &);
template class CutCellIntegrator<2>;
template class CutCellIntegrator<3>;

} // namespace ifem
