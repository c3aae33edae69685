#include <ifem/bodies/shell/assumed_strains.h>

namespace ifem {

namespace {

/// Returns the value at x of the Lagrange polynomial for one of some points.
double lagrange(const LineRule &rule, const unsigned int i, const double x) {
  double product = 1;
  for (unsigned int j = 0; j < rule.points.size(); ++j)
    if (j != i)
      product *= (x - rule.points[j]) / (rule.points[i] - rule.points[j]);
  return product;
}

/// A ProductRule has Gauss's points on a cell of a surface, in lexicographic order.
template <int dim>
struct ProductRule {
  unsigned int size() const { return sizes[0] * (dim == 2 ? 1 : sizes[1]); }
  unsigned int index(const unsigned int q, const int a) const {
    return a == 0 ? q % sizes[0] : q / sizes[0];
  }

  Tensor<1, dim - 1> point(const unsigned int q) const {
    Tensor<1, dim - 1> unit;
    for (int a = 0; a < dim - 1; ++a)
      unit[a] = gauss_rule(sizes[a]).points[index(q, a)];
    return unit;
  }

  /// Returns the polynomial that is 1 at the point q and 0 at the others.
  double cardinal(const unsigned int q, const Tensor<1, dim - 1> &unit) const {
    double product = 1;
    for (int a = 0; a < dim - 1; ++a)
      product *= lagrange(gauss_rule(sizes[a]), index(q, a), unit[a]);
    return product;
  }

  std::array<unsigned int, 2> sizes;
};

} // namespace

template <int dim>
AssumedStrains<dim>::AssumedStrains() {
  const ProductRule<dim> full{{3, 3}};
  for (unsigned int q = 0; q < n_points; ++q) {
    double weight = 1;
    for (int a = 0; a < dim - 1; ++a)
      weight *= gauss_rule(3).weights[full.index(q, a)];
    points.push_back({SurfaceShapes<dim>(Tensor<1, dim - 1, Simd>(full.point(q))), weight});
    for (unsigned int i = 0; i < n_nodes; ++i)
      to_nodes[i][q] = full.cardinal(q, SurfaceShapes<dim>::unit_position(i));
  }

  for (int strain = 0; strain < n_plane_strains<dim>; ++strain) {
    const std::array<int, 2> along = {strain % 2, strain == 0 ? 0 : 1};
    ProductRule<dim> reduced = full;
    reduced.sizes[along[0]] = reduced.sizes[along[1]] = 2;
    for (unsigned int t = 0; t < reduced.size(); ++t) {
      Tie &tie = ties.emplace_back();
      tie.strain = strain;
      tie.unit = reduced.point(t);
      const SurfaceShapes<dim> shapes{Tensor<1, dim - 1, Simd>(tie.unit)};
      for (unsigned int i = 0; i < n_nodes; ++i) {
        tie.values[i] = shapes.value[i][0];
        for (int a = 0; a < dim - 1; ++a)
          tie.slopes[a][i] = shapes.slope[i][a][0];
      }
      for (unsigned int q = 0; q < n_points; ++q)
        if (const double weight = reduced.cardinal(t, full.point(q)); weight != 0)
          tie.weights.emplace_back(q, weight);
    }
  }
}

template <int dim>
Tensor<2, dim - 1, Simd> AssumedStrains<dim>::directions_at(const SurfaceField<dim, Simd> &X,
                                                            const SurfaceShapes<dim> &shapes) {
  static const SurfaceShapes<dim> at_middle{
      Tensor<1, dim - 1, Simd>(SurfaceShapes<dim>::unit_position(n_nodes / 2))};
  const SurfaceFrame<dim, Simd> middle(X.tangents(at_middle)), here(X.tangents(shapes));
  const Tangents<dim, Simd> duals = here.raised(here.tangents);
  Tensor<2, dim - 1, Simd> directions;
  for (int a = 0; a < dim - 1; ++a) {
    const Tensor<1, dim, Simd> turned =
        middle.tangents[a] -
        Simd(middle.tangents[a] * here.normal / (1 + middle.normal * here.normal)) *
            (middle.normal + here.normal);
    for (int b = 0; b < dim - 1; ++b)
      directions[a][b] = turned * duals[b];
  }
  return directions;
}

template <int dim>
typename AssumedStrains<dim>::Reference
AssumedStrains<dim>::make_reference(const ShellNodes<dim, Simd> &nodes) const {
  Reference reference;
  for (unsigned int t = 0; t < n_ties; ++t)
    reference.directions[t] =
        directions_at(nodes.place, SurfaceShapes<dim>(Tensor<1, dim - 1, Simd>(ties[t].unit)));
  reference.at_ties = interpolate(reference, nodes);
  return reference;
}

template class AssumedStrains<2>;
template class AssumedStrains<3>;

} // namespace ifem
