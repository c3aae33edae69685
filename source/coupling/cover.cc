#include <ifem/coupling/cover.h>

namespace ifem {

namespace {

/// The wetted part of a face would jump when a flat facet crosses it. So it is a mean over the
/// cell, with a weight that lies in a slab at that face: 2 % of it is farther off than 0.3, and
/// 0.02 % farther than 0.5. That weight is the square of Legendre's cubic for the far half, which
/// the rule on the facets integrates exactly. This gives its integral from the opposite face, and
/// itself.
std::pair<Simd, Simd> slab_step(const Simd &distance) {
  const auto primitive = [](const auto &t) {
    return t * t * t * (3 + t * t * (25. / 7 * t * t - 6));
  };
  const Simd t = 4 * distance - 1, cubic = t * (5 * t * t - 3);
  const double total = primitive(3.) - primitive(-1.);
  return {(primitive(t) - primitive(-1.)) / total, 4 * cubic * cubic / total};
}

template <int dim>
Simd from_opposite_face(const InterfaceBatch<dim> &batch, const unsigned int face) {
  return face % 2 == 0 ? 1 - batch.reference[face / 2] : batch.reference[face / 2];
}

/// The volume that the surface sweeps at each point of a batch, as its vertices shift.
template <int dim>
Simd swept_volume(const InterfaceBatch<dim> &batch, const double *shifts) {
  Simd swept = 0;
  for (int i = 0; i < dim; ++i)
    for (int d = 0; d < dim; ++d)
      swept += batch.barycentric[i] * batch.area[d] *
               Simd([&](const auto l) { return shifts[dim * batch.facets[l][i] + d]; });
  return swept;
}

} // namespace

template <int dim>
void Cover<dim>::clear(Parts &parts) const {
  parts.cells.assign(state.spaces.fluid.cells.size(), 0);
  parts.slabs.assign(2 * dim * parts.cells.size(), 0);
}

/// By the divergence theorem in the unit cell: with x the distance from the opposite face, the
/// covered part of a slab is that of the cell plus the integral of (step(x) - x) n_x over the
/// surface.
template <int dim>
void Cover<dim>::follow_overlaps() {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  clear(values);
  for (const unsigned int s : bodies) {
    for (const OverlappedCell &part : state.overlaps[s].cells) {
      values.cells[part.cell] += part.fraction;
      double volume = part.shares.empty() ? 1 : 0;
      for (unsigned int b = 0; b < part.shares.size(); ++b)
        volume += sum_lanes(part.shares[b] * fluid.cut_cell_rule[b].weight);
      for (unsigned int face = 0; face < 2 * dim; ++face)
        values.slabs[2 * dim * part.cell + face] += volume;
    }
    for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface) {
      const Tensor<1, dim, Simd> area =
          cofactors(fluid.cells[batch.cell].inverse_jacobian_at(batch.reference)) * batch.area;
      for (unsigned int face = 0; face < 2 * dim; ++face) {
        const Simd x = from_opposite_face(batch, face);
        values.slabs[2 * dim * batch.cell + face] +=
            (face % 2 == 0 ? -1 : 1) * sum_lanes((slab_step(x).first - x) * area[face / 2]);
      }
    }
  }
}

template <int dim>
void Cover<dim>::vary(const double *direction) {
  clear(changes);
  for (const unsigned int s : bodies)
    for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface) {
      const CellMap<dim> &map = state.spaces.fluid.cells[batch.cell];
      const Simd swept = swept_volume(batch, direction + state.spaces.bodies[s]->surface_index),
                 unit = swept * determinant(map.inverse_jacobian_at(batch.reference));
      changes.cells[batch.cell] += sum_lanes(swept) / map.volume();
      for (unsigned int face = 0; face < 2 * dim; ++face)
        changes.slabs[2 * dim * batch.cell + face] +=
            sum_lanes(slab_step(from_opposite_face(batch, face)).second * unit);
    }
}

template class Cover<2>;
template class Cover<3>;

} // namespace ifem
