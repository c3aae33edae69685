#include <ifem/base/text.h>
#include <ifem/system/culprit.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim>
bool is_on_cell(const Discretization<dim> &spaces, const Field &field, const unsigned int cell,
                const unsigned int index) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  for (unsigned int k = 0; k < spaces.values_per_node(field) * fluid.nodes_per_cell; ++k)
    if (spaces.index_on_cell(field, cell, k) == index)
      return true;
  return std::count(fluid.pressure_dofs(cell), fluid.dofs(cell) + fluid.dofs_per_cell(), index) > 0;
}

template <int dim>
Culprit locate_on_mesh(const Configuration<dim> &state, const Field &field,
                       const unsigned int index) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  Culprit culprit{field.owner->describe_field(field), {}};
  std::optional<unsigned int> cell;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (is_on_cell(state.spaces, field, c, index) && (!cell || !state.occupants[c].empty()))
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
Culprit locate_shared(const Configuration<dim> &state, const Field &field,
                      const unsigned int index) {
  const Discretization<dim> &spaces = state.spaces;
  const std::string text = field.owner->describe_field(field);
  std::vector<unsigned int> indices;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    for (const unsigned int c : spaces.bodies[s]->owned.cells) {
      indices.clear();
      spaces.bodies[s]->list_unknowns(c, indices);
      if (std::count(indices.begin(), indices.end(), index) > 0)
        return {text + " at " + to_text(spaces.bodies[s]->box(state.y.data(), c).center()), s};
    }
  return {text, {}};
}

} // namespace

template <int dim>
Culprit find_culprit(const Configuration<dim> &state, const Vector &errors) {
  const Discretization<dim> &spaces = state.spaces;
  const std::size_t n_on_mesh = spaces.mesh_fields.size();
  std::vector<double> sums(n_on_mesh + spaces.shared_fields.size());
  // This has, for each field, the greatest error on this rank with its local index.
  std::vector<std::pair<double, unsigned int>> greatest(sums.size(), {-1, 0});
  for (unsigned int i = 0; i < errors.locally_owned_size(); ++i) {
    constexpr double huge = 1e100;
    const unsigned int index = spaces.layout().local_index(i);
    const double error = std::abs(errors.begin()[i]) < huge ? std::abs(errors.begin()[i]) : huge;
    const Field &field = spaces.field_of(index);
    const std::size_t k = field.space == Field::Space::own
                              ? n_on_mesh + (&field - spaces.shared_fields.data())
                              : &field - spaces.mesh_fields.data();
    sums[k] += error * error;
    greatest[k] = std::max(greatest[k], {error, index});
  }
  spaces.ranks.sum_in_place(sums);
  const std::size_t worst = std::max_element(sums.begin(), sums.end()) - sums.begin();
  const auto [error, index] = greatest[worst];

  Culprit own;
  if (error >= 0)
    own = worst < n_on_mesh ? locate_on_mesh(state, spaces.field_of(index), index)
                            : locate_shared(state, spaces.field_of(index), index);
  const std::string body =
      spaces.ranks.text_of_max(error, own.body ? std::to_string(*own.body) : "none");
  return {spaces.ranks.text_of_max(error, own.text),
          body == "none" ? std::nullopt : std::optional<unsigned int>(std::stoul(body))};
}

template Culprit find_culprit(const Configuration<2> &, const Vector &);
template Culprit find_culprit(const Configuration<3> &, const Vector &);

} // namespace ifem
