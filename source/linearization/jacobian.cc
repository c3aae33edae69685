#include <ifem/assembly/terms.h>
#include <ifem/linearization/fluid_matrix.h>
#include <ifem/linearization/jacobian.h>
#include <ifem/linearization/stokes_blocks.h>
#include <ifem/linearization/transfer.h>
#include <ifem/linearization/whole_matrix.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
Jacobian<dim>::Jacobian(CoupledSystem<dim> &system, Profile &profile)
    : system(system), spaces(system.spaces), profile(profile),
      direction(spaces.layout().make_local()), sums(direction), solid_block(system.state) {}

template <int dim>
Jacobian<dim>::~Jacobian() = default;

template <int dim>
void Jacobian<dim>::set_alpha(const double new_alpha) {
  alpha = new_alpha;
  solid_block.set_alpha(alpha);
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
  add_all_terms(system.state, begin_product(), sums);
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
    add_transfer_to_fluid(system.state, alpha, direction, sums);
    add_interface_terms(system.state, unknowns, sums);
  } else
    add_transfer_to_solids(system.state, direction, sums);
  if (!spaces.windkessels.empty())
    add_boundary_terms(system.state, unknowns, sums);
  spaces.layout().collect(sums, result);
  system.constrain(x, false, result);
}

template <int dim>
void Jacobian<dim>::solve_condensed(const Vector &rhs, Vector &x) {
  const Profile::Scope scope(profile, "solid solves");
  solid_block.solve(rhs, x);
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
      if (is_taken[c])
        for (unsigned int i = 0; i < fluid.dofs_per_cell(); ++i)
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

template class Jacobian<2>;
template class Jacobian<3>;

} // namespace ifem
