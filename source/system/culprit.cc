#include <ifem/base/text.h>
#include <ifem/system/culprit.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// The fluid's velocity is field 0 and its pressure field 1. The blocks follow.
template <int dim>
std::size_t field_of(const Discretization<dim> &spaces, const unsigned int index) {
  if (index < spaces.fluid.n_owned_dofs)
    return spaces.fluid.is_velocity[index] ? 0 : 1;
  const auto after = std::partition_point(spaces.blocks.begin(), spaces.blocks.end(),
                                          [&](const Block &block) { return block.first <= index; });
  return 1 + (after - spaces.blocks.begin());
}

template <int dim>
Culprit in_fluid(const Configuration<dim> &state, const unsigned int dof) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  Culprit culprit{fluid.is_velocity[dof] ? "the fluid's velocity" : "the fluid's pressure", {}};
  std::optional<unsigned int> cell;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (std::count(fluid.dofs(c), fluid.dofs(c) + fluid.dofs_per_cell(), dof) > 0 &&
        (!cell || !state.occupants[c].empty()))
      cell = c;
  if (!cell)
    return culprit;
  culprit.text += " at " + to_text(fluid.cells[*cell].center());
  if (!state.occupants[*cell].empty()) {
    culprit.body = state.occupants[*cell][0].first;
    culprit.text += ", by the solid '" + state.spaces.input.solids[*culprit.body].name + "'";
  }
  return culprit;
}

template <int dim>
Culprit in_block(const Configuration<dim> &state, const Block &block, const unsigned int index) {
  const Discretization<dim> &spaces = state.spaces;
  // The first of two words tells the kinds of body apart.
  const std::string field = block.name.substr(block.name.find(' ') + 1);
  std::vector<unsigned int> indices;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    for (const unsigned int c : spaces.bodies[s]->owned.cells) {
      indices.clear();
      spaces.bodies[s]->list_unknowns(c, indices);
      if (std::count(indices.begin(), indices.end(), index) > 0)
        return {"the " + field + " of the solid '" + spaces.input.solids[s].name + "' at " +
                    to_text(spaces.bodies[s]->box(state.y.data(), c).center()),
                s};
    }
  for (const auto &[boundary, lumped] : spaces.lumped)
    if (index >= lumped.first && index < lumped.first + lumped.size)
      return {"the lumped model of the boundary '" + spaces.input.fluid.boundaries[boundary].name +
                  "'",
              {}};
  return {"the " + block.name, {}};
}

} // namespace

template <int dim>
Culprit find_culprit(const Configuration<dim> &state, const Vector &errors) {
  const Discretization<dim> &spaces = state.spaces;
  const unsigned int n_fluid = spaces.fluid.n_owned_dofs;
  std::vector<double> sums(2 + spaces.blocks.size());
  // For each field, the greatest error on this rank with its local index.
  std::vector<std::pair<double, unsigned int>> greatest(sums.size(), {-1, 0});
  for (unsigned int i = 0; i < errors.locally_owned_size(); ++i) {
    constexpr double huge = 1e100;
    const unsigned int index = i < n_fluid ? i : spaces.layout().owned_shared()[i - n_fluid];
    const double error = std::abs(errors.begin()[i]) < huge ? std::abs(errors.begin()[i]) : huge;
    const std::size_t field = field_of(spaces, index);
    sums[field] += error * error;
    greatest[field] = std::max(greatest[field], {error, index});
  }
  spaces.ranks.sum_in_place(sums);
  const std::size_t field = std::max_element(sums.begin(), sums.end()) - sums.begin();
  const auto [error, index] = greatest[field];

  Culprit own;
  if (error >= 0)
    own = field < 2 ? in_fluid(state, index) : in_block(state, spaces.blocks[field - 2], index);
  const std::string body =
      spaces.ranks.text_of_max(error, own.body ? std::to_string(*own.body) : "none");
  return {spaces.ranks.text_of_max(error, own.text),
          body == "none" ? std::nullopt : std::optional<unsigned int>(std::stoul(body))};
}

template Culprit find_culprit(const Configuration<2> &, const Vector &);
template Culprit find_culprit(const Configuration<3> &, const Vector &);

} // namespace ifem
