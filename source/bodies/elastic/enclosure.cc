#include <ifem/base/text.h>
#include <ifem/bodies/elastic/enclosure.h>

namespace ifem {

template <int dim>
bool is_enclosed(const SolidSpace<dim> &space, const Surface<dim> &surface) {
  std::vector<bool> is_held(space.n_nodes());
  for (const auto &dirichlet : space.dirichlet_nodes)
    is_held[dirichlet.node] = true;
  for (const unsigned int node : space.slip_nodes)
    is_held[node] = true;
  const auto is_fixed_by_masters = [&](const LinearConstraint &sum) {
    return std::all_of(sum.masters.begin(), sum.masters.end(), [&](const auto &master) {
      return is_held[master.first] || std::abs(master.second) < 1e-12;
    });
  };
  for (const LinearConstraint &tied : space.tied_nodes)
    is_held[tied.index] = is_fixed_by_masters(tied);
  return std::all_of(surface.vertices.begin(), surface.vertices.end(), is_fixed_by_masters);
}

template <int dim>
void require_constant_volume(const SolidSpace<dim> &space, const std::vector<double> &times) {
  const double first = space.initial_volume();
  // The first cell takes up what the interpolation of the motion leaves.
  const double limit = std::min(0.01 * first, 0.2 * space.cells[0].volume());
  std::vector<double> w = space.initial_displacement;
  for (const double time : times) {
    for (const auto &dirichlet : space.dirichlet_nodes) {
      const Tensor<1, dim> value = space.prescribed_displacement(dirichlet, time);
      std::copy_n(&value[0], dim, &w[dim * dirichlet.node]);
    }
    for (const LinearConstraint &tied : space.tied_nodes)
      for (int d = 0; d < dim; ++d) {
        w[dim * tied.index + d] = 0;
        for (const auto &[master, weight] : tied.masters)
          w[dim * tied.index + d] += weight * w[dim * master + d];
      }
    double volume = 0;
    for (const CellMap<dim> &cell : space.displaced_cells(w.data()))
      volume += cell.volume();
    if (std::abs(volume - first) > limit)
      space.input.place.fail("the solid is incompressible and all of its surface is held or "
                             "driven, but that motion changes its volume by " +
                             to_text(100 * (volume / first - 1)) + " % at t = " + to_text(time) +
                             "; set Compressible = true, or leave a face free");
  }
}

template bool is_enclosed(const SolidSpace<2> &, const Surface<2> &);
template void require_constant_volume(const SolidSpace<2> &, const std::vector<double> &);
template bool is_enclosed(const SolidSpace<3> &, const Surface<3> &);
template void require_constant_volume(const SolidSpace<3> &, const std::vector<double> &);

} // namespace ifem
