#include <ifem/assembly/patches.h>
#include <ifem/assembly/terms.h>

#include <deal.II/lac/sparse_matrix.h>

namespace ifem {

namespace {

/// -(P - pi cof F) : grad y - pull . y in the equation of the force, and k (V - V0) in that of pi.
template <int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_elastic_cell(const SolidSpace<dim> &solid, const SolidIndices &indices,
                 const Unknowns<Number> &unknowns, const unsigned int c,
                 const ElasticBatch<dim> *elastic, LocalVector &output) {
  const SolidField<dim, Number> w(solid, c, unknowns, indices.displacement);
  const Number pi = unknowns.value(indices.volume_pressure);
  SolidSums<dim> force;
  Number growth = Simd(0.0);
  for (const RuleBatch<dim> &batch : solid.rule) {
    const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
    const Simd dV = batch.weight * frame.determinant;
    const Jet<dim, Number> jet = w.jet(batch.shapes, frame);
    Tensor<2, dim, Number> P = elastic->stress_for(jet.gradient);
    if (solid.volume_stiffness > 0) {
      const Tensor<2, dim, Number> F = plus_identity(jet.gradient, 1.0);
      const Tensor<2, dim, Number> cof_F = cofactors(F);
      P -= pi * cof_F;
      growth += (cof_F[0] * F[0] - 1.0) * dV;
    }
    test<true>(batch.shapes,
               Jet<dim, Number>{Simd(-dV) * elastic->pull_for(jet.value),
                                P * (Simd(-dV) * transpose(frame.inverse_jacobian))},
               force.nodal.data());
    ++elastic;
  }
  force.add_to(&output[indices.force], solid, c);
  output[indices.volume_pressure] += solid.volume_stiffness * sum_lanes(result_of(growth));
}

} // namespace

template <int dim, typename Number>
void add_solid_terms(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     LocalVector &output) {
  if (state.contact)
    state.contact->add_terms(unknowns, output);
  const Ranks &ranks = state.spaces.ranks;
  for (unsigned int s = 0; s < state.solids.size(); ++s) {
    const SolidSpace<dim> &solid = state.spaces.solids[s];
    const SolidIndices &indices = state.spaces.solid_indices[s];

    const unsigned int first = ranks.share_begin(solid.cells.size());
    for (unsigned int c = first; c < ranks.share_end(solid.cells.size()); ++c)
      add_elastic_cell(solid, indices, unknowns, c,
                       &state.solids[s].elastic[(c - first) * solid.rule.size()], output);
    if (ranks.is_root())
      output[indices.volume_pressure] += unknowns.linear_value(indices.volume_pressure);

    const dealii::SparseMatrix<double> &M = solid.mass_matrix();
    for (unsigned int i = ranks.share_begin(solid.n_nodes()); i < ranks.share_end(solid.n_nodes());
         ++i) {
      Tensor<1, dim> motion;
      Tensor<1, dim> force;
      for (auto entry = M.begin(i), end = M.end(i); entry != end; ++entry)
        for (unsigned int d = 0; d < dim; ++d) {
          const unsigned int j = dim * entry->column() + d;
          motion[d] += entry->value() * unknowns.linear_rate(indices.displacement + j);
          force[d] += entry->value() * unknowns.linear_value(indices.force + j);
        }
      for (unsigned int d = 0; d < dim; ++d) {
        output[indices.displacement + dim * i + d] += motion[d];
        output[indices.force + dim * i + d] += force[d];
      }
    }
  }
}

/// A patch is a solid cell, or a pair in contact.
template <int dim>
void visit_solid_patches(const Configuration<dim> &state, const PatchVisitor &visit) {
  if (state.contact)
    state.contact->visit_patches(visit);
  const Ranks &ranks = state.spaces.ranks;
  for (unsigned int s = 0; s < state.solids.size(); ++s) {
    const SolidSpace<dim> &solid = state.spaces.solids[s];
    const SolidIndices &indices = state.spaces.solid_indices[s];
    const unsigned int first = ranks.share_begin(solid.cells.size());
    for (unsigned int c = first; c < ranks.share_end(solid.cells.size()); ++c) {
      Patch patch{{indices.volume_pressure},
                  {indices.volume_pressure},
                  [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
                    add_elastic_cell(solid, indices, unknowns, c,
                                     &state.solids[s].elastic[(c - first) * solid.rule.size()],
                                     output);
                  }};
      Patch::append<dim>(patch.rows, indices.force, solid.cell_nodes[c]);
      Patch::append<dim>(patch.columns, indices.displacement, solid.cell_nodes[c]);
      visit(patch);
    }
  }
}

IFEM_INSTANTIATE_TERMS(add_solid_terms);
template void visit_solid_patches(const Configuration<2> &, const PatchVisitor &);
template void visit_solid_patches(const Configuration<3> &, const PatchVisitor &);

} // namespace ifem
