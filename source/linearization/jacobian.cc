#include <ifem/domain/flat_cells.h>
#include <ifem/linearization/body_block.h>
#include <ifem/linearization/fluid_matrix.h>
#include <ifem/linearization/jacobian.h>
#include <ifem/linearization/stokes_blocks.h>
#include <ifem/linearization/whole_matrix.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
Jacobian<dim>::Jacobian(CoupledSystem<dim> &system, Profile &profile)
    : system(system), spaces(system.spaces), profile(profile),
      direction(spaces.layout().make_local()), sums(direction), local_rhs(direction) {
  for (const Field &field : spaces.shared_fields) {
    n_solid_rows += field.size;
    n_uncondensed_rows += field.is_condensed ? 0 : field.size;
  }
  for (unsigned int c = 0; c < spaces.fluid.n_owned_cells && spaces.fluid.cut; ++c)
    mass_rows.push_back(*spaces.fluid.pressure_dofs(c));
}

template <int dim>
Jacobian<dim>::~Jacobian() = default;

template <int dim>
void Jacobian<dim>::multiply_block(const JacobianBlock block, const LocalVector &x,
                                   LocalVector &result) {
  system.linearize();
  std::fill(result.begin(), result.end(), 0);
  for (const auto &term : system.terms)
    term->add_block(block, system.state.unknowns(x, alpha), result);
}

template <int dim>
void Jacobian<dim>::apply(const Vector &x, Vector &result) {
  multiply(x, false, result);
}

template <int dim>
void Jacobian<dim>::apply_roughly(const Vector &x, Vector &result) {
  multiply(x, true, result);
}

template <int dim>
void Jacobian<dim>::multiply(const Vector &x, const bool is_rough, Vector &result) {
  const Profile::Scope scope(profile, "Jacobian products");
  spaces.layout().expand(x, direction);
  if (holds_solids)
    std::fill(direction.begin() + spaces.layout().shared_begin(), direction.end(), 0);
  system.linearize();
  std::fill(sums.begin(), sums.end(), 0);
  for (const auto &term : system.terms)
    if (term->has_nodal_rows())
      continue;
    else if (is_rough)
      term->add_roughly(system.state.unknowns(direction, alpha), sums);
    else
      term->add(system.state.unknowns(direction, alpha), sums);
  spaces.layout().collect(sums, result);
  system.constraints.apply(x, std::nullopt, result);
  system.signal_columns.add(direction, result);
  if (holds_solids)
    clear_solid_rows(result);
}

template <int dim>
void Jacobian<dim>::clear_solid_rows(Vector &x) const {
  std::fill(x.begin() + n_fluid_rows(), x.end(), 0);
}

template <int dim>
void Jacobian<dim>::apply_coupling(const Block rows, const Vector &x, Vector &result) {
  const Profile::Scope scope(profile, "Jacobian products");
  spaces.layout().expand(x, direction);
  multiply_block(rows == Block::fluid ? JacobianBlock::fluid_from_solids
                                      : JacobianBlock::solids_from_fluid,
                 direction, sums);
  spaces.layout().collect(sums, result);
  system.constraints.apply(x, std::nullopt, result);
  if (rows == Block::fluid)
    system.signal_columns.add(direction, result);
}

template <int dim>
void Jacobian<dim>::renew_solid_block() {
  for (const auto &term : system.terms) {
    term->renew_own();
    term->take_links([&terms = system.terms](const PatchVisitor &visit) {
      for (const auto &other : terms)
        other->visit_links(visit);
    });
  }
}

template <int dim>
void Jacobian<dim>::solve_solid_block(const Vector &rhs, Vector &x) {
  const Profile::Scope scope(profile, "solid solves");
  const StateLayout &layout = spaces.layout();

  const SolidProduct product = [&](LocalVector &values, LocalVector &result) {
    layout.fetch_shared(values);
    layout.distribute(values);
    multiply_block(JacobianBlock::among_solids, values, result);
    layout.condense(result);
    layout.sum_shared(result);
  };
  LocalVector &solution = direction;
  std::fill(solution.begin(), solution.end(), 0);
  layout.copy_shared(rhs, local_rhs);
  for (const auto &term : system.terms)
    term->solve_own(alpha, local_rhs, product, solution);
  double *sum = x.begin() + n_fluid_rows();
  for (const unsigned int i : layout.owned_shared())
    *sum++ += layout.constraint_of(i) == nullptr ? solution[i] : 0;
}

template <int dim>
std::vector<std::optional<unsigned int>> Jacobian<dim>::pushing_rows() const {
  std::vector<std::optional<unsigned int>> rows;
  for (const auto &[boundary, own] : spaces.lumped)
    for (unsigned int i = own.first; i < own.first + own.size; ++i)
      rows.push_back(spaces.layout().owned_position(i));
  std::set<unsigned int> signals;
  for (const FluidBoundary &boundary : spaces.input.fluid.boundaries)
    for (const unsigned int k : boundary.value.signals())
      if (boundary.is_open() && signals.insert(k).second)
        rows.push_back(spaces.layout().owned_position(*spaces.first_signal() + k));
  return rows;
}

template <int dim>
const EntryWriter<dim> &Jacobian<dim>::writer() {
  if (!entry_writer)
    entry_writer = std::make_unique<EntryWriter<dim>>(system);
  return *entry_writer;
}

template <int dim>
FluidMatrix<dim> &Jacobian<dim>::fluid_block() {
  if (!fluid_matrix)
    fluid_matrix = std::make_unique<FluidMatrix<dim>>(system, writer());
  return *fluid_matrix;
}

template <int dim>
MatrixEntries Jacobian<dim>::assemble_fluid_block() {
  const Profile::Scope scope(profile, "matrix assembly");
  renew_solid_block();
  return fluid_block().assemble(alpha, true);
}

template <int dim>
SaddlePoint &Jacobian<dim>::assemble_saddle_point(const bool with_cuts, const bool is_thorough) {
  const Profile::Scope scope(profile, "matrix assembly");
  renew_solid_block();
  if (!stokes_blocks)
    stokes_blocks = std::make_unique<StokesBlocks<dim>>(system);
  const bool yields = std::any_of(system.terms.begin(), system.terms.end(),
                                  [](const auto &term) { return term->yields(); });
  if (yields)
    find_yielding();
  SaddlePoint &blocks = stokes_blocks->assemble(std::max(alpha, min_alpha_of_cycles), with_cuts);
  blocks.yields = yields;
  // Up to this part of the unknowns, the bodies' block costs less than the rest.
  const bool is_cheap = n_uncondensed_rows < (dim == 2 ? 0.2 : 0.01) * spaces.fluid.n_global_dofs;
  constexpr double max_ratio = 2.001;
  if (!with_cuts)
    return blocks;
  if (!body_block || is_thorough || is_cheap || alpha > max_ratio * body_block->alpha ||
      body_block->alpha > max_ratio * alpha) {
    body_block.reset();
    body_block = std::make_unique<BodyBlock<dim>>(
        system, writer(), linearized_whole(), alpha,
        [&](const EntryVisitor &visit) { stokes_blocks->visit_impedances(visit); });
  }
  blocks.cuts->solve_bodies = [this](const Vector &rhs, Vector &x) {
    const Profile::Scope solving(profile, "solid solves");
    system.linearize();
    body_block->solve(alpha, rhs, x);
  };
  return blocks;
}

template <int dim>
void Jacobian<dim>::find_yielding() {
  const FluidSpace<dim> &fluid = spaces.fluid;
  Vector x = spaces.layout().make_vector(), loads(x);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    x.begin()[*fluid.pressure_dofs(c)] = -1;
  apply_coupling(Block::solid, x, loads);
  x = 0;
  solve_solid_block(loads, x);
  spaces.layout().expand(x, direction);
  stokes_blocks->yielding.clear();
  for (const auto &term : system.terms)
    term->visit_yielding(system.state.unknowns(direction, alpha),
                         [&](const unsigned int cell, const std::vector<double> &matrix) {
                           stokes_blocks->yielding.emplace_back(cell, matrix);
                         });
}

template <int dim>
MatrixEntries Jacobian<dim>::assemble_whole() {
  const Profile::Scope scope(profile, "matrix assembly");
  return with_solids(fluid_block());
}

/// It has the dofs of the cells that are tied to a body or are slivers, and of some layers round
/// them. Its outermost velocities have no pressure beyond them, so fluid may cross its rim.
template <int dim>
MatrixEntries Jacobian<dim>::assemble_subdomain() {
  const Profile::Scope scope(profile, "matrix assembly");
  const FluidSpace<dim> &fluid = spaces.fluid;
  std::vector<bool> is_taken(fluid.n_owned_cells);
  for (const auto &term : system.terms)
    term->visit_tied_cells(
        alpha, [&](const unsigned int cell, double /*viscosity*/) { is_taken[cell] = true; });

  for (const unsigned int cell : find_slivers(fluid, spaces.ranks))
    is_taken[cell] = true;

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

  FluidMatrix<dim> part(system, writer(), is_taken);
  MatrixEntries entries = with_solids(part);
  for (unsigned int i = 0; i < n_fluid_rows(); ++i)
    if (marks.begin()[i] == 0 || i == system.constraints.pinned_dof)
      entries.own_rows[i] = MatrixEntries::left_out;
  return entries;
}

template <int dim>
WholeMatrix<dim> &Jacobian<dim>::linearized_whole() {
  if (!whole_matrix)
    whole_matrix = std::make_unique<WholeMatrix<dim>>(system, writer());
  system.linearize();
  return *whole_matrix;
}

template <int dim>
MatrixEntries Jacobian<dim>::with_solids(FluidMatrix<dim> &fluid) {
  MatrixEntries entries = fluid.assemble(alpha, false);
  linearized_whole().extend(entries, alpha);
  return entries;
}

template class Jacobian<2>;
template class Jacobian<3>;

} // namespace ifem
