#include <ifem/fluid/porous/porous_region.h>
#include <ifem/physics/formulas.h>

#include <numeric>

namespace ifem {

namespace {

/// Returns a batch of Kronecker's points in the unit cell. Unlike those of a lattice they all have
/// different coordinates, so they measure a thin layer however it lies.
template <int dim>
Tensor<1, dim, Simd> scattered_points(const unsigned int batch, const unsigned int n_batches) {
  const std::array<double, 3> strides = {1. / (n_batches * n_lanes), M_SQRT2, std::sqrt(3.)};
  Tensor<1, dim, Simd> points;
  for (int d = 0; d < dim; ++d)
    for (unsigned int l = 0; l < n_lanes; ++l)
      points[d][l] = std::fmod((batch * n_lanes + l + 0.5) * strides[d], 1.);
  return points;
}

} // namespace

template <int dim>
PorousRegion<dim>::PorousRegion(const Discretization<dim> &spaces, const PorousInput &input)
    : input(input), rule(cell_rule<dim>(spaces.fluid.degree, spaces.fluid.degree + 1)),
      gauss(gauss_rule(spaces.fluid.degree + 1)) {
  constexpr unsigned int few = 16 / n_lanes, many = 256 / n_lanes;
  const FluidSpace<dim> &fluid = spaces.fluid;
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      std::vector<Simd> shares = sample(fluid.cells[c], few);
      double filled = 0;
      for (unsigned int b = 0; b < rule.size(); ++b)
        filled += sum_lanes(shares[b] * rule[b].weight);
      if (filled == 0)
        continue;
      if (filled < 1 - 1e-12)
        shares = sample(fluid.cells[c], many);
      double own = 0;
      for (unsigned int b = 0; b < rule.size(); ++b) {
        shares[b] *= rule[b].weight * fluid.cells[c].frame(rule[b].shapes).determinant;
        own += sum_lanes(shares[b]);
      }
      parts.push_back({c, std::move(shares), own / fluid.cells[c].volume()});
      volume += own;
    }
  });
  volume = spaces.ranks.sum(volume);
  if (volume == 0)
    input.where.place().fail("it is positive in no part of the fluid's cells; check its units");
}

template <int dim>
std::vector<Simd> PorousRegion<dim>::sample(const CellMap<dim> &map,
                                            const unsigned int n_batches) const {
  std::vector<double> begins(gauss.weights.size());
  std::exclusive_scan(gauss.weights.begin(), gauss.weights.end(), begins.begin(), 0.);
  std::vector<Simd> shares(rule.size(), 0);
  for (unsigned int k = 0; k < n_batches; ++k) {
    const Tensor<1, dim, Simd> points = scattered_points<dim>(k, n_batches);
    for (unsigned int b = 0; b < rule.size(); ++b)
      for (unsigned int l = 0; l < rule[b].size; ++l) {
        Tensor<1, dim, Simd> reference;
        for (int d = 0; d < dim; ++d) {
          const double x = rule[b].shapes.reference[d][l];
          const std::size_t i = std::upper_bound(begins.begin(), begins.end(), x) - begins.begin();
          reference[d] = begins[i - 1] + gauss.weights[i - 1] * points[d];
        }
        const Simd values = evaluate_scalar(input.where, map.frame_at(reference).position, 0);
        shares[b][l] += static_cast<double>(popcount(values > 0)) / (n_batches * n_lanes);
      }
  }
  return shares;
}

template class PorousRegion<2>;
template class PorousRegion<3>;

} // namespace ifem
