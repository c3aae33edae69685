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
  is_linearized = false;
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

/// The parts change by the volume that the surface sweeps.
template <int dim>
void Cover<dim>::linearize() {
  if (std::exchange(is_linearized, true))
    return;
  gradients.clear();
  clear(changes);
  for (const unsigned int s : bodies)
    for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface) {
      const CellMap<dim> &map = state.spaces.fluid.cells[batch.cell];
      const Simd to_unit = determinant(map.inverse_jacobian_at(batch.reference));
      std::array<Simd, std::size_t{2} * dim> weights;
      for (unsigned int face = 0; face < 2 * dim; ++face)
        weights[face] = slab_step(from_opposite_face(batch, face)).second * to_unit;
      for (unsigned int l = 0; l < n_lanes; ++l) {
        if (l > 0 && batch.facets[l] == batch.facets[l - 1])
          continue;
        // The run of lanes on this facet.
        Simd is_on_facet = 0;
        for (unsigned int k = l; k < n_lanes && batch.facets[k] == batch.facets[l]; ++k)
          is_on_facet[k] = 1;
        for (int i = 0; i < dim; ++i) {
          const Tensor<1, dim, Simd> swept = Simd(is_on_facet * batch.barycentric[i]) * batch.area;
          Gradients &sums = gradients_of(batch.cell, state.spaces.bodies[s]->surface_index +
                                                         dim * batch.facets[l][i]);
          sums.of_cell += sum_lanes(swept) / map.volume();
          for (unsigned int face = 0; face < 2 * dim; ++face)
            sums.of_slabs[face] += sum_lanes(weights[face] * swept);
        }
      }
    }
}

template <int dim>
typename Cover<dim>::Gradients &Cover<dim>::gradients_of(const unsigned int cell,
                                                         const unsigned int index) {
  for (auto known = gradients.rbegin(); known != gradients.rend() && known->cell == cell; ++known)
    if (known->index == index)
      return *known;
  return gradients.emplace_back(Gradients{cell, index, {}, {}});
}

template <int dim>
void Cover<dim>::vary(const double *direction) {
  for (const Gradients &own : gradients) {
    changes.cells[own.cell] = 0;
    std::fill_n(&changes.slabs[2 * dim * own.cell], 2 * dim, 0);
  }
  for (const auto &[cell, index, of_cell, of_slabs] : gradients) {
    Tensor<1, dim> shift;
    std::copy_n(direction + index, dim, &shift[0]);
    changes.cells[cell] += of_cell * shift;
    for (unsigned int face = 0; face < 2 * dim; ++face)
      changes.slabs[2 * dim * cell + face] += of_slabs[face] * shift;
  }
}

template class Cover<2>;
template class Cover<3>;

} // namespace ifem
