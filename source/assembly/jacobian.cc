#include <ifem/assembly/fluid_matrix.h>
#include <ifem/assembly/jacobian.h>
#include <ifem/assembly/stokes_blocks.h>
#include <ifem/assembly/terms.h>
#include <ifem/assembly/transfer.h>
#include <ifem/assembly/whole_matrix.h>
#include <ifem/solvers/mass_solver.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

template <int dim>
Jacobian<dim>::Jacobian(CoupledSystem<dim> &system, Profile &profile)
    : system(system), spaces(system.spaces), profile(profile),
      direction(spaces.layout().make_local()), sums(direction), rhs_copy(direction) {
  double total = 0;
  for (const SolidSpace<dim> &solid : spaces.solids)
    total += dim * solid.n_nodes();
  double before = 0;
  for (const SolidSpace<dim> &solid : spaces.solids) {
    MassTask &task = mass_tasks.emplace_back();
    for (int d = 0; d < dim; ++d, before += solid.n_nodes()) {
      const double owner =
          std::floor((before + 0.5 * solid.n_nodes()) / total * spaces.ranks.size());
      task.first += owner < spaces.ranks.rank() ? 1 : 0;
      task.last += owner <= spaces.ranks.rank() ? 1 : 0;
    }
    std::vector<unsigned int> held;
    for (const auto &node : solid.held_nodes)
      held.push_back(node.node);
    if (task.last > task.first)
      task.solver = std::make_unique<MassSolver>(solid.mass_matrix(), solid.hanging_nodes, held,
                                                 task.first, task.last - task.first, dim,
                                                 solid.n_nodes() > (dim == 2 ? 50000 : 2000));
  }
}

template <int dim>
void Jacobian<dim>::apply_inverse_mass(unsigned int SolidIndices::*field) {
  std::vector<double> results;
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    double *values = &direction[spaces.solid_indices[s].*field];
    if (mass_tasks[s].solver)
      mass_tasks[s].solver->solve(values);
    for (int d = mass_tasks[s].first; d < mass_tasks[s].last; ++d)
      for (unsigned int i = 0; i < spaces.solids[s].n_nodes(); ++i)
        results.push_back(values[dim * i + d]);
  }
  results = spaces.ranks.concatenate(results);
  auto result = results.begin();
  for (unsigned int s = 0; s < spaces.solids.size(); ++s)
    for (int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < spaces.solids[s].n_nodes(); ++i)
        direction[spaces.solid_indices[s].*field + dim * i + d] = *result++;
}

template <int dim>
Jacobian<dim>::~Jacobian() = default;

template <int dim>
void Jacobian<dim>::set_alpha(const double new_alpha) {
  alpha = new_alpha;
  volume_gradients.clear();
}

template <int dim>
Unknowns<Dual> Jacobian<dim>::begin_product() {
  system.state.add_tangents();
  std::fill(sums.begin(), sums.end(), 0);
  return system.state.unknowns(direction, alpha);
}

template <int dim>
void Jacobian<dim>::apply(const Vector &x, Vector &result) {
  const Profile::Scope scope(profile, "Jacobian products");
  spaces.layout().expand(x, direction);
  const Unknowns<Dual> unknowns = begin_product();
  add_fluid_terms(system.state, unknowns, sums);
  add_boundary_terms(system.state, unknowns, sums);
  add_coupling_terms(system.state, unknowns, sums);
  add_interface_terms(system.state, unknowns, sums);
  add_solid_terms(system.state, unknowns, sums);
  spaces.layout().collect(sums, result);
  system.constrain(x, false, result);
}

template <int dim>
void Jacobian<dim>::apply_coupling(const Block rows, const Vector &x, Vector &result) {
  if (spaces.layout().shared_begin() == spaces.layout().shared_end()) {
    result = 0;
    return;
  }
  const Profile::Scope scope(profile, "Jacobian products");
  spaces.layout().expand(x, direction);
  const Unknowns<Dual> unknowns = begin_product();
  if (rows == Block::kept) {
    add_coupling_terms(system.state, unknowns, sums);
    add_interface_terms(system.state, unknowns, sums);
  } else
    add_transfer_to_solids(system.state, direction, sums);
  if (!spaces.windkessels.empty())
    add_boundary_terms(system.state, unknowns, sums);
  spaces.layout().collect(sums, result);
  system.constrain(x, false, result);
}

template <int dim>
void Jacobian<dim>::apply_solid_terms() {
  spaces.layout().fill_dependents(direction);
  add_solid_terms(system.state, begin_product(), sums);
  spaces.layout().fold_dependents(sums);
  spaces.layout().sum_shared(sums);
}

/// The block is triangular in the order w, pi, lambda, but for the terms that move with the points.
template <int dim>
void Jacobian<dim>::solve_condensed(const Vector &rhs, Vector &x) {
  const Profile::Scope scope(profile, "solid solves");
  const StateLayout &layout = spaces.layout();
  const auto has_penalty = [](const SolidSpace<dim> &solid) { return solid.volume_stiffness > 0; };
  if (volume_gradients.empty() &&
      std::any_of(spaces.solids.begin(), spaces.solids.end(), has_penalty)) {
    std::fill(direction.begin(), direction.end(), 0);
    for (const SolidIndices &indices : spaces.solid_indices)
      direction[indices.volume_pressure] = 1;
    apply_solid_terms();
    volume_gradients = sums;
  }

  layout.gather_shared(rhs, rhs_copy);
  std::fill(direction.begin(), direction.end(), 0);
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const SolidSpace<dim> &solid = spaces.solids[s];
    const SolidIndices &indices = spaces.solid_indices[s];
    const unsigned int n = dim * solid.n_nodes();
    double *w = &direction[indices.displacement];
    for (unsigned int i = 0; i < n; ++i)
      w[i] = rhs_copy[indices.displacement + i] / alpha;
    for (const auto &held : solid.held_nodes)
      std::copy_n(&rhs_copy[indices.displacement + dim * held.node], dim, w + dim * held.node);
  }
  apply_inverse_mass(&SolidIndices::displacement);
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const SolidSpace<dim> &solid = spaces.solids[s];
    const SolidIndices &indices = spaces.solid_indices[s];
    const double *w = &direction[indices.displacement];

    direction[indices.volume_pressure] = rhs_copy[indices.volume_pressure];
    if (has_penalty(solid))
      direction[indices.volume_pressure] -=
          solid.volume_stiffness *
          std::inner_product(w, w + dim * solid.n_nodes(), &volume_gradients[indices.force], 0.);
  }

  apply_solid_terms();
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const unsigned int first = spaces.solid_indices[s].force;
    for (const auto &held : spaces.solids[s].held_nodes)
      std::fill_n(&sums[first + dim * held.node], dim, 0);
    for (unsigned int i = first; i < first + dim * spaces.solids[s].n_nodes(); ++i)
      direction[i] = rhs_copy[i] - sums[i];
  }
  apply_inverse_mass(&SolidIndices::force);
  for (const auto &[index, own] : spaces.windkessels) {
    const Windkessel &model = spaces.input.fluid.boundaries[index].windkessel;
    direction[own.flux] = rhs_copy[own.flux];
    direction[own.pressure] = (rhs_copy[own.pressure] + direction[own.flux]) /
                              (alpha * model.compliance + 1 / model.distal_resistance);
  }

  std::copy_n(x.begin(), n_kept_rows(), direction.begin());
  layout.pick(direction, x);
}

template <int dim>
const Matrix &Jacobian<dim>::assemble_kept_block() {
  const Profile::Scope scope(profile, "matrix assembly");
  if (!fluid_matrix)
    fluid_matrix = std::make_unique<FluidMatrix<dim>>(system);
  return fluid_matrix->assemble(alpha, true);
}

template <int dim>
const SaddlePoint &Jacobian<dim>::assemble_saddle_point() {
  const Profile::Scope scope(profile, "matrix assembly");
  if (!stokes_blocks)
    stokes_blocks = std::make_unique<StokesBlocks<dim>>(system);
  return stokes_blocks->assemble(alpha);
}

template <int dim>
MatrixEntries Jacobian<dim>::assemble_whole() {
  const Profile::Scope scope(profile, "matrix assembly");
  if (!fluid_matrix)
    fluid_matrix = std::make_unique<FluidMatrix<dim>>(system);
  return with_solids(*fluid_matrix);
}

/// It has the dofs of the cells that hold a solid's points, and of some layers round them. Its
/// outermost velocities have no pressure beyond them, so fluid may cross its rim.
template <int dim>
MatrixEntries Jacobian<dim>::assemble_subdomain() {
  const Profile::Scope scope(profile, "matrix assembly");
  const FluidSpace<dim> &fluid = spaces.fluid;
  std::vector<bool> is_taken(fluid.n_owned_cells);
  for (const PlacedSolid<dim> &solid : system.state.solids)
    for (const SolidBatch<dim> &batch : solid.batches)
      is_taken[batch.fluid_cell] = true;

  // The last layer only completes the rows of the one before.
  constexpr unsigned int n_layers = dim == 2 ? 4 : 2;
  Vector marks = spaces.layout().make_vector();
  LocalVector local = spaces.layout().make_local();
  for (unsigned int layer = 0; layer < n_layers; ++layer) {
    std::fill(local.begin(), local.end(), 0);
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
      for (unsigned int i = 0; i < fluid.dofs_per_cell() && is_taken[c]; ++i)
        local[fluid.dofs(c)[i]] = 1;
    spaces.layout().collect(local, marks);
    spaces.layout().expand(marks, local);
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
      is_taken[c] = std::any_of(fluid.dofs(c), fluid.dofs(c) + fluid.dofs_per_cell(),
                                [&](const unsigned int dof) { return local[dof] != 0; });
  }

  FluidMatrix<dim> part(system, is_taken);
  MatrixEntries entries = with_solids(part);
  for (unsigned int i = 0; i < n_kept_rows(); ++i)
    if (marks.begin()[i] == 0 || i == system.pinned_dof)
      entries.own_rows[i] = MatrixEntries::left_out;
  return entries;
}

template <int dim>
MatrixEntries Jacobian<dim>::with_solids(FluidMatrix<dim> &fluid) {
  if (!whole_matrix)
    whole_matrix = std::make_unique<WholeMatrix<dim>>(system);
  system.state.add_tangents();
  MatrixEntries entries;
  entries.add(fluid.assemble(alpha, false));
  whole_matrix->extend(entries, alpha);
  return entries;
}

/// Each row is first brought to the units of a velocity.
template <int dim>
void Jacobian<dim>::row_scales(Vector &scales) const {
  const FluidInput<dim> &fluid = spaces.input.fluid;
  const auto side = [](const double volume) {
    return dim == 2 ? std::sqrt(volume) : std::cbrt(volume);
  };
  // Multigrid leaves a smooth error in the mass balance, which adds up over the cells and over
  // time. A compressible solid's volume shows that.
  const bool has_compressible =
      std::any_of(system.state.solids.begin(), system.state.solids.end(),
                  [](const auto &solid) { return solid.carries_pressure; });
  const double mass_weight = has_compressible && stokes_blocks ? 30 : 1;
  LocalVector local = spaces.layout().make_local();
  for (unsigned int i = 0; i < n_kept_rows(); ++i)
    local[i] = system.is_velocity[i]
                   ? 1 / system.momentum_scale(i, alpha)
                   : mass_weight * side(system.dof_volumes[i]) / system.dof_volumes[i];
  // The rows of the constraints do not grow with alpha.
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    for (const unsigned int i : node.dofs)
      local[i] = 1 / system.momentum_scale(i, std::min(alpha, 1 / system.scales.time));

  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const SolidSpace<dim> &solid = spaces.solids[s];
    const SolidIndices &indices = spaces.solid_indices[s];
    const double density = std::max(solid.bulk_density, fluid.density);
    const double viscosity = fluid.viscosity + solid.input.viscosity + solid.modulus / alpha;
    for (unsigned int i = 0; i < dim * solid.n_nodes(); ++i) {
      const double volume = 2 * solid.mass_matrix().diag_element(i / dim);
      local[indices.displacement + i] = 1 / volume;
      local[indices.force + i] =
          1 / (volume * (alpha * density + 2 * viscosity / (side(volume) * side(volume))));
    }
    for (const auto &held : solid.held_nodes)
      std::fill_n(&local[indices.displacement + dim * held.node], dim, alpha);
    const double area = solid.reference_volume / side(solid.reference_volume);
    local[indices.volume_pressure] =
        solid.volume_stiffness > 0 ? alpha / (solid.volume_stiffness * area) : 1;
  }
  for (const auto &entry : spaces.windkessels)
    local[entry.second.flux] = local[entry.second.pressure] =
        system.scales.length / spaces.fluid.volume;

  spaces.layout().pick(local, scales);
  for (const unsigned int position : spaces.layout().unused_positions())
    scales.begin()[position] = 1;
  scales /= spaces.input.time.tolerance * system.velocity_scale * std::sqrt(system.n_velocity_dofs);
}

/// The ratio of the momentum operator on the smoothest mode to that on the roughest.
template <int dim>
double Jacobian<dim>::smooth_error_factor() const {
  const FluidInput<dim> &fluid = spaces.input.fluid;
  const auto stiffness = [&](const double length) {
    return alpha * fluid.density + 16 * fluid.viscosity / (length * length);
  };
  return stiffness(system.scales.length) / stiffness(spaces.fluid.least_cell_length);
}

template class Jacobian<2>;
template class Jacobian<3>;

} // namespace ifem
