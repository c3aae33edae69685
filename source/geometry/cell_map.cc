#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/cell_map.h>

#include <map>

namespace ifem {

namespace {

/// The rules with which a new cell is measured.
template <int dim>
struct Gauges {
  explicit Gauges(const unsigned int degree)
      : center(cell_rule<dim>(degree, 1)[0].shapes), nodes(node_rule<dim>(degree)),
        gauss(cell_rule<dim>(degree, degree + 1)) {}

  static const Gauges &of_degree(const unsigned int degree) {
    static std::map<unsigned int, Gauges> gauges;
    return gauges.try_emplace(degree, degree).first->second;
  }

  Shapes<dim> center;
  BatchRule<dim> nodes, gauss;
};

} // namespace

template <int dim>
CellMap<dim>::CellMap(const unsigned int degree, std::vector<Tensor<1, dim>> node_positions)
    : degree(degree), nodes(std::move(node_positions)) {
  const Gauges<dim> &gauges = Gauges<dim>::of_degree(degree);
  const Jet<dim, Simd> center = interpolate<Simd, true>(gauges.center, nodes.data());
  jacobian = lane(center.gradient, 0);
  determinant = dealii::determinant(jacobian);
  inverse = transpose(cofactors(jacobian)) / determinant;
  origin = lane(center.value, 0) - jacobian * lane(gauges.center.reference, 0);
  for (int d = 0; d < dim; ++d)
    lengths[d] = transpose(jacobian)[d].norm();

  double deviation = 0;
  for (unsigned int i = 0; i < nodes.size(); ++i) {
    bounds.include(nodes[i]);
    const Tensor<1, dim> reference = lane(gauges.nodes[i / n_lanes].shapes.reference, i % n_lanes);
    deviation = std::max(deviation, (origin + jacobian * reference - nodes[i]).norm());
  }
  box_center = bounds.center();
  for (int d = 0; d < dim; ++d)
    box_scale[d] = 2 / bounds.extent()[d];
  // Affine up to the round-off of the cell's size and of its position.
  if (deviation <= 1e-13 * min_length() + 2e-15 * origin.norm())
    nodes = std::vector<Tensor<1, dim>>();

  for (const RuleBatch<dim> &batch : gauges.gauss) {
    const Simd det = frame(batch.shapes).determinant;
    measure += sum_lanes(det * batch.weight);
    valid = valid && all_of(det > 0);
  }
}

template <int dim>
Tensor<1, dim, Simd> CellMap<dim>::invert(const Tensor<1, dim, Simd> &position) const {
  Tensor<1, dim, Simd> reference = invert_tangent(position);

  // Newton's method, with each step taken from the nearest point of the unit cell. Outside it
  // converges only linearly, but there less accuracy is needed the farther out a point is.
  for (unsigned int iteration = 0; iteration < 30 && !is_affine(); ++iteration) {
    Tensor<1, dim, Simd> inside;
    for (int d = 0; d < dim; ++d)
      inside[d] = min(max(reference[d], Simd(0)), Simd(1));
    const Frame<dim> there = frame_at(inside);
    const Tensor<1, dim, Simd> next = inside + there.inverse_jacobian * (position - there.position);
    const Tensor<1, dim, Simd> step = next - reference;
    const Tensor<1, dim, Simd> overshoot = next - inside;
    reference = next;
    const Simd outside = overshoot * overshoot;
    if (all_of(step * step <= 1e-20 + 1e-6 * outside * outside * outside))
      break;
  }
  return reference;
}

template class CellMap<2>;
template class CellMap<3>;

} // namespace ifem
