#include <ifem/core/load_points.h>
#include <ifem/scalar/scalar_columns.h>
#include <ifem/scalar/scalar_model.h>
#include <ifem/scalar/transport_term.h>

#include <deque>

namespace ifem {

namespace {

template <int dim>
class ScalarModel : public Model<dim> {
public:
  ScalarModel(const Discretization<dim> &spaces, const std::vector<ScalarInput> &scalars)
      : spaces(spaces), scalars(scalars) {
    for (const ScalarInput &scalar : scalars)
      loads.emplace_back(spaces, scalar);
  }

  void add_fields(LayoutPlan &plan) override {
    for (const ScalarInput &scalar : scalars) {
      Field field{scalar.name};
      field.space = Field::Space::nodes;
      field.magnitude = estimate_variation(spaces, scalar);
      field.initial_value = scalar.initial_value;
      field.diffusivity = scalar.diffusivity;
      plan.add_on_mesh(field);
    }
  }

  void add_terms(const Configuration<dim> &state, Terms<dim> &terms) const override {
    for (const ScalarInput &scalar : scalars)
      terms.push_back(make_transport_term(state, scalar, field_of(scalar)));
  }

  void add_columns(const Configuration<dim> &state, Row &row) const override {
    for (std::size_t k = 0; k < scalars.size(); ++k) {
      spaces.ranks.template together<FormulaError, RunFailure>(
          [&] { loads[k].update(state.time); });
      add_scalar_columns(state, scalars[k], field_of(scalars[k]), loads[k], row);
    }
  }

  void offer_points(const Formula &formula, const Ranks & /*ranks*/,
                    SamplePoints &points) const override {
    const FluidSpace<dim> &fluid = spaces.fluid;
    for (const ScalarInput &scalar : scalars) {
      if (is_same(scalar.source, formula))
        for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
          consider_cell(fluid.cells[c], fluid.whole_cell_rule, points);
      for (const auto &[cell, face, boundary] : fluid.boundary_faces)
        if (cell < fluid.n_owned_cells && is_same(scalar.boundaries[boundary].value, formula))
          consider_cell(fluid.cells[cell], fluid.face_rules[face], points);
    }
  }

  std::string describe_field(const Field &field) const override {
    return "the scalar '" + field.name + "'";
  }

  std::vector<std::string> describe() const override {
    const double n_nodes = spaces.ranks.sum(spaces.nodal_space->n_owned);
    const double nu = spaces.input.fluid.viscosity / spaces.input.fluid.density;
    std::vector<std::string> lines;
    lines.reserve(scalars.size());
    for (const ScalarInput &scalar : scalars)
      lines.push_back(
          "Scalar '" + scalar.name + "': " + std::to_string(std::lround(n_nodes)) + " unknowns, " +
          (scalar.diffusivity > 0 ? "a Schmidt number of " + to_text(nu / scalar.diffusivity)
                                  : "no diffusion"));
    if (const double weight = scalars[0].streamline_diffusion;
        weight != ScalarInput().streamline_diffusion)
      lines.push_back(
          "The scalars' constants have their defaults, but for: Streamline diffusion = " +
          to_text(weight));
    return lines;
  }

private:
  const Field &field_of(const ScalarInput &scalar) const {
    return **std::find_if(
        spaces.nodal_fields.begin(), spaces.nodal_fields.end(),
        [&](const Field *field) { return field->owner == this && field->name == scalar.name; });
  }

  const Discretization<dim> &spaces;
  const std::vector<ScalarInput> &scalars;
  /// The columns use these. Each term has its own.
  mutable std::deque<ScalarLoads<dim>> loads;
};

template <int dim>
class ScalarModelInput : public ModelInput<dim> {
public:
  explicit ScalarModelInput(std::vector<ScalarInput> scalars) : scalars(std::move(scalars)) {}

  std::unique_ptr<Model<dim>> make(const Discretization<dim> &spaces) const override {
    return std::make_unique<ScalarModel<dim>>(spaces, scalars);
  }

private:
  std::vector<ScalarInput> scalars;
};

template <int dim>
std::shared_ptr<const ModelInput<dim>> read_scalar_model(const Section &top, const Case<dim> &input,
                                                         std::vector<Section> &named) {
  std::vector<ScalarInput> scalars = read_scalars(top, input, named);
  return scalars.empty() ? nullptr : std::make_shared<ScalarModelInput<dim>>(std::move(scalars));
}

} // namespace

template <int dim>
ModelType<dim> scalar_model_type() {
  return {read_scalar_model<dim>,
          {"Scalar dye/Boundary inlet/Value=1", "Scalar dye/Boundary walls/Type=transfer",
           "Scalar dye/Boundary walls/Value=0", "Scalar dye/Boundary walls/Transfer=0.1"}};
}

template ModelType<2> scalar_model_type();
template ModelType<3> scalar_model_type();

} // namespace ifem
