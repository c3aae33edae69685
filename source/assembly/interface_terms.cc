#include <ifem/assembly/ghost_penalty.h>
#include <ifem/assembly/terms.h>
#include <ifem/physics/solid.h>

namespace ifem {

namespace {

/// The facets under a batch of points, as functions of the solid's displacement.
template <int dim, typename Number>
struct MovingFacets {
  MovingFacets(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
               const unsigned int s, const InterfaceBatch<dim> &batch)
      : area(batch.area) {
    const unsigned int first = state.spaces.solid_indices[s].surface;
    const std::vector<Tensor<1, dim>> &vertices = state.vertices[s];
    std::array<Tensor<1, dim, Number>, dim> corners;
    for (int i = 0; i < dim; ++i)
      for (int d = 0; d < dim; ++d) {
        const auto index = [&](const unsigned int l) {
          return first + dim * batch.facets[l][i] + d;
        };
        velocity[d] += batch.barycentric[i] * unknowns.gather_rate(index);
        if constexpr (is_dual<Number>) {
          const Dual change = variation(unknowns.gather_value(index));
          shift[d] += batch.barycentric[i] * change;
          corners[i][d] =
              Simd([&](const auto l) { return vertices[batch.facets[l][i]][d]; }) + change;
        }
      }
    if constexpr (is_dual<Number>)
      area +=
          variation(Dual(batch.share + batch.share_gradient * shift) * facet_area<dim>(corners));
  }

  /// The variation of the position, w', and n dS.
  Tensor<1, dim, Number> shift, velocity, area;
};

template <int dim, typename Number>
[[gnu::flatten]] void add_batch(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                                const unsigned int s, const InterfaceBatch<dim> &batch,
                                FluidCell<dim, Number> &cell, std::vector<double> &fraction_change,
                                LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  const PlacedSolid<dim> &placed = state.solids[s];
  const CellMap<dim> &map = spaces.fluid.cells[batch.cell];
  const MovingFacets<dim, Number> facets(state, unknowns, s, batch);

  // The volume that the solid takes from the fluid as its boundary moves.
  const Number swept = facets.shift * batch.area;
  if (is_dual<Number> && placed.carries_pressure)
    fraction_change[batch.cell] += sum_lanes(result_of(swept)) / map.volume();
  if (batch.cell >= spaces.fluid.n_owned_cells)
    return;

  cell.select(batch.cell);
  Tensor<1, dim, Number> reference(batch.reference);
  if constexpr (is_dual<Number>)
    reference += map.inverse_jacobian_at(batch.reference) * facets.shift;
  const Shapes<dim, Number> shapes(spaces.fluid.degree, reference);
  const Frame<dim, Number> frame = map.frame(shapes);
  const FluidFields<dim, Number> u = cell.evaluate(shapes, frame);
  InterfaceFlux<dim, Number> flux =
      interface_flux(u, facets.velocity, facets.area, placed.medium_change.convected_density,
                     placed.carries_pressure);

  if constexpr (is_dual<Number>) {
    Medium<Dual> change;
    change.add(placed.medium_change, swept);
    const FluidFlux<dim, Dual> in_swept = fluid_flux(
        u, change, evaluate_vector(spaces.input.body_force, value_of(frame.position), state.time));
    flux.fluid = {flux.fluid.force + in_swept.force, in_swept.stress,
                  flux.fluid.mass + in_swept.mass};
  }
  cell.template integrate<is_dual<Number>>(shapes, frame, flux.fluid);

  for (int i = 0; i < dim && placed.carries_pressure; ++i)
    for (int d = 0; d < dim; ++d) {
      const Simd load = batch.barycentric[i] * result_of(flux.load[d]);
      for (unsigned int l = 0; l < n_lanes; ++l)
        output[spaces.solid_indices[s].surface_load + dim * batch.facets[l][i] + d] += load[l];
    }
}

} // namespace

template <int dim, typename Number>
void add_interface_terms(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                         LocalVector &output) {
  FluidCell<dim, Number> cell(state.spaces.fluid, unknowns, output.data());
  std::vector<double> fraction_change(is_dual<Number> ? state.occupants.size() : 0);
  for (unsigned int s = 0; s < state.solids.size(); ++s) {
    const Overlap<dim> &overlap = state.solids[s].overlap;
    const std::size_t n_rims = is_dual<Number> ? overlap.rims.size() : 0;
    for (std::size_t b = 0; b < overlap.interface.size() + n_rims; ++b)
      add_batch(state, unknowns, s, b < n_rims ? overlap.rims[b] : overlap.interface[b - n_rims],
                cell, fraction_change, output);
  }
  cell.finish();
  add_ghost_penalty(state, unknowns, fraction_change, output);
}

IFEM_INSTANTIATE_TERMS(add_interface_terms);

} // namespace ifem
