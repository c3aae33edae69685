#include <ifem/base/text.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/fluid/boundary_types.h>
#include <ifem/fluid/inflow_hint.h>

namespace ifem {

namespace {

/// The inflow is blamed if it has this part of the maximum speed on any boundary, and viscosity
/// is too weak to damp it: its cell has at least this Reynolds number.
constexpr double min_part_of_speed = 0.5, min_reynolds_number = 10;

} // namespace

template <int dim>
std::string unstable_inflow_hint(const Discretization<dim> &spaces, const Vector &y) {
  const FluidInput<dim> &fluid = spaces.input.fluid;
  if (!fluid.convection)
    return {};
  LocalVector local = spaces.layout().make_local();
  spaces.layout().expand(y, local);
  FluidCell<dim, Simd> cell(spaces.fluid, {local.data(), local.data()});

  double max_speed = 0;
  double max_inflow = 0;
  std::optional<unsigned int> inlet;
  for_each_boundary_batch(
      spaces.fluid, cell, [](unsigned int /*boundary*/) { return true; },
      [&](const unsigned int b, const Shapes<dim> &shapes, const Frame<dim> & /*frame*/,
          const Tensor<1, dim, Simd> &area) {
        const Tensor<1, dim, Simd> u = cell.velocity_at(shapes);
        const double inflow = hmax(Simd(-(u * area) / sqrt(max(area * area, Simd(1e-300)))));
        max_speed = std::max(max_speed, hmax(Simd(sqrt(u * u))));
        if (!spaces.conditions[b]->inflow_advice().empty() && inflow > max_inflow &&
            fluid.density * inflow * cell.map().max_length() >
                min_reynolds_number * fluid.viscosity) {
          max_inflow = inflow;
          inlet = b;
        }
      });

  const Ranks &ranks = spaces.ranks;
  const double minimum = std::max(ranks.max(max_inflow), min_part_of_speed * ranks.max(max_speed));
  if (!inlet || max_inflow < minimum)
    return ranks.first_text("");
  return ranks.first_text(". An inflow through " + describe(fluid.boundaries[*inlet]) +
                          " has reached the speed " + to_text(max_inflow) +
                          ", and the kinetic energy that it brings can feed it without bound; " +
                          spaces.conditions[*inlet]->inflow_advice());
}

template std::string unstable_inflow_hint(const Discretization<2> &, const Vector &);
template std::string unstable_inflow_hint(const Discretization<3> &, const Vector &);

} // namespace ifem
