#include <ifem/geometry/cuts/interface_points.h>

#include <deal.II/base/quadrature_lib.h>

namespace ifem {

namespace {

/// A facet that crosses a face at a smaller angle than this does so over too short a move for
/// Newton's method to gain from the derivative.
constexpr double min_rim_angle = 1e-3;

/// Whether the piece lies in a face of the cell, with the cell on the solid's side. The faces
/// among the bits of `ignored` do not count.
template <int dim>
bool faces_out_of_cell(const Piece<dim> &piece, const Tensor<1, dim> &area,
                       const unsigned int ignored) {
  for (int d = 0; d < dim; ++d) {
    const int plane = area[d] > 0 ? 1 : 0;
    if (area[d] != 0 && ((ignored >> (2 * d + plane)) & 1U) == 0 &&
        std::all_of(piece.begin(), piece.end(),
                    [&](const PieceVertex<dim> &v) { return v.reference[d] == plane; }))
      return true;
  }
  return false;
}

} // namespace

template <int dim>
InterfacePoints<dim>::InterfacePoints(const unsigned int n, const bool is_rough)
    : n(n), is_rough(is_rough) {
  const auto add_rule = [&](const dealii::Quadrature<dim - 1> &simplex) {
    Rule &rule = rules.emplace_back();
    for (unsigned int q = 0; q < simplex.size(); ++q) {
      Tensor<1, dim> barycentric;
      barycentric[0] = 1;
      for (int d = 1; d < dim; ++d) {
        barycentric[d] = simplex.point(q)[d - 1];
        barycentric[0] -= barycentric[d];
      }
      rule.emplace_back(barycentric, (dim - 1) * simplex.weight(q));
    }
  };
  if constexpr (dim == 2)
    add_rule(dealii::QGauss<1>(n));
  else if (!is_rough)
    add_rule(dealii::QWitherdenVincentSimplex<2>(std::min(n, 7U)));
  else {
    add_rule(dealii::QWitherdenVincentSimplex<2>(std::min(n, 7U), false));
    add_rule(dealii::QWitherdenVincentSimplex<2>(std::min(n - 1, 7U), false));
    add_rule(dealii::QWitherdenVincentSimplex<2>(std::min(n - 1, 7U)));
  }
}

template <int dim>
const typename InterfacePoints<dim>::Rule &
InterfacePoints<dim>::rule_for(const Tensor<2, dim> &corners) const {
  if (rules.size() == 1)
    return rules[0];
  double square = 0;
  for (int i = 0; i < dim; ++i)
    square = std::max(square, (corners[i] - corners[(i + 1) % dim]).norm_square());
  // These edges, in cells, leave an error of about a thousandth in the Jacobian.
  constexpr double small = 0.45, tiny = 0.1;
  return rules[square > small * small ? 0 : square > tiny * tiny ? 1 : 2];
}

template <int dim>
void InterfacePoints<dim>::add(const Piece<dim> &piece, const Facet<dim> &facet,
                               const std::array<Tensor<1, dim>, std::size_t{dim}> &corners,
                               const unsigned int wetted_faces) {
  const Tensor<1, dim> area = facet_area<dim>(corners);
  if (faces_out_of_cell(piece, area, wetted_faces))
    return;

  for (unsigned int last = dim - 1; last < piece.size(); ++last) {
    Tensor<2, dim> barycentric;
    Tensor<2, dim> reference;
    for (int i = 0; i < dim; ++i) {
      const PieceVertex<dim> &vertex = piece[i == 0 ? 0 : last + 1 - dim + i];
      barycentric[i] = vertex.barycentric;
      reference[i] = vertex.reference;
    }
    const double share = determinant(barycentric);
    if (share > 0)
      for (const auto &[point, weight] : rule_for(reference))
        interface.push_back({facet,
                             point * barycentric,
                             point * reference,
                             weight * share * area,
                             {},
                             weight * share});
  }

  for (unsigned int i = 0; i < piece.size(); ++i)
    add_rim(piece[i], piece[dim == 2 ? i : (i + 1) % piece.size()], facet, corners);
}

/// On a face that holds both ends, let g be the unit coordinate across it, growing outwards. If the
/// facet moves so that g grows by dg there, the piece loses a strip of width dg / |grad g|, with
/// lengths measured in the facet's own parameters.
template <int dim>
void InterfacePoints<dim>::add_rim(const PieceVertex<dim> &from, const PieceVertex<dim> &to,
                                   const Facet<dim> &facet,
                                   const std::array<Tensor<1, dim>, std::size_t{dim}> &corners) {
  for (unsigned int face = 0; face < 2 * dim; ++face) {
    if ((from.faces & to.faces & (1U << face)) == 0)
      continue;
    const unsigned int axis = face / 2;
    Tensor<1, dim - 1> slope;
    Tensor<1, dim - 1> along;
    for (int i = 1; i < dim; ++i) {
      slope[i - 1] = corners[i][axis] - corners[0][axis];
      along[i - 1] = to.barycentric[i] - from.barycentric[i];
    }
    if (slope.norm() <= min_rim_angle * (corners[1] - corners[0]).norm())
      continue;

    Tensor<1, dim> gradient;
    gradient[axis] = (face % 2 == 0 ? 1 : -1) * (dim == 2 ? 1 : 2 * along.norm()) / slope.norm();
    const LineRule &gauss = gauss_rule(dim == 2 ? 1 : n);
    for (unsigned int q = 0; q < gauss.points.size(); ++q) {
      const double s = gauss.points[q];
      rims.push_back({facet,
                      (1 - s) * from.barycentric + s * to.barycentric,
                      (1 - s) * from.reference + s * to.reference,
                      {},
                      gauss.weights[q] * gradient,
                      0});
    }
  }
}

template <int dim>
void InterfacePoints<dim>::pack(std::vector<Point> &points, const unsigned int cell,
                                const CellMap<dim> &map,
                                std::vector<InterfaceBatch<dim>> &batches) {
  for (std::size_t first = 0; first < points.size(); first += n_lanes) {
    InterfaceBatch<dim> &batch = batches.emplace_back();
    batch.cell = cell;
    for (unsigned int l = 0; l < n_lanes; ++l) {
      const bool is_used = first + l < points.size();
      const Point &point = points[is_used ? first + l : first];
      batch.facets[l] = point.facet;
      set_lane(batch.barycentric, l, point.barycentric);
      set_lane(batch.reference, l, point.reference);
      if (is_used) {
        set_lane(batch.area, l, point.area);
        set_lane(batch.share_gradient, l, point.share_gradient);
        batch.share[l] = point.share;
      }
    }
    batch.is_on_one_facet =
        std::equal(batch.facets.begin() + 1, batch.facets.end(), batch.facets.begin());
    const Frame<dim> frame = map.frame_at(batch.reference);
    batch.area = frame.determinant * (batch.area * frame.inverse_jacobian);
    batch.share_gradient = batch.share_gradient * frame.inverse_jacobian;
  }
  points.clear();
}

template <int dim>
void InterfacePoints<dim>::finish_cell(const unsigned int cell, const CellMap<dim> &map,
                                       Overlap<dim> &overlap) {
  pack(interface, cell, map, is_rough ? overlap.rough_interface : overlap.interface);
  pack(rims, cell, map, is_rough ? overlap.rough_rims : overlap.rims);
}

template class InterfacePoints<2>;
template class InterfacePoints<3>;

} // namespace ifem
