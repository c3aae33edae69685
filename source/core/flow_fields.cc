#include <ifem/core/flow_fields.h>
#include <ifem/core/load_points.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/input/domain/domain_input.h>

namespace ifem {

namespace {

template <int dim>
class FlowOwner : public FieldOwner {
public:
  explicit FlowOwner(const Discretization<dim> &spaces) : spaces(spaces) {}

  void add_fields(LayoutPlan &plan) override {
    Field velocity{"velocity"}, pressure{"pressure"};
    velocity.space = Field::Space::velocity;
    velocity.magnitude_per_flux = spaces.speed_per_flux();
    velocity.initial_value = spaces.input.fluid.initial_velocity;
    pressure.space = Field::Space::pressure;
    plan.add_on_mesh(velocity);
    plan.add_on_mesh(pressure);
  }

  void offer_points(const Formula &formula, const Ranks & /*ranks*/,
                    SamplePoints &points) const override {
    const FluidSpace<dim> &fluid = spaces.fluid;
    if (is_same(spaces.input.body_force, formula))
      for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
        consider_cell(fluid.cells[c], fluid.whole_cell_rule, points);
    if (fluid.cut && is_same(spaces.input.fluid.domain->displacement, formula))
      for (const SampleBatch<dim> &batch : fluid.cut->samples)
        points.consider(lane(fluid.resting_cell(batch.cell).frame_at(batch.reference).position, 0));
    const std::vector<FluidBoundary> &boundaries = spaces.input.fluid.boundaries;
    for (unsigned int b = 0; b < boundaries.size(); ++b)
      if (is_same(boundaries[b].value, formula) ||
          is_in_section(formula, "Fluid/Boundary " + boundaries[b].name)) {
        for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
          if (node.winner == b)
            points.consider(node.position);
        for (const auto &face : fluid.boundary_faces)
          if (face.boundary == b && face.cell < fluid.n_owned_cells && boundaries[b].is_open())
            consider_cell(fluid.cells[face.cell], fluid.face_rules[face.face], points);
        if (fluid.cut)
          for (const BoundaryBatch<dim> &batch : fluid.cut->points)
            if (batch.boundary == b)
              points.consider(lane(fluid.cells[batch.cell].frame_at(batch.reference).position, 0));
      }
  }

  std::string describe_field(const Field &field) const override {
    return "the fluid's " + field.name;
  }

private:
  const Discretization<dim> &spaces;
};

class LumpedOwner : public FieldOwner {
public:
  LumpedOwner(const FluidBoundary &boundary, std::vector<LumpedState> states,
              LumpedIndices &indices)
      : boundary(boundary), states(std::move(states)), indices(indices) {}

  void add_fields(LayoutPlan &plan) override {
    const unsigned int first = plan.add({boundary.name + ".flux", 1});
    for (const LumpedState &state : states) {
      plan.add({boundary.name + ".state " + std::to_string(plan.next - first), 1, state.magnitude,
                state.magnitude_per_flux});
      if (!plan.shared_fields.back().is_differential())
        boundary.ids.place.fail("a state of the boundary's lumped model has no typical size");
    }
    indices = {first, plan.next - first};
  }

  void set_initial_values(LocalVector &values) const override {
    for (std::size_t i = 0; i < states.size(); ++i)
      values[indices.first + 1 + i] = states[i].initial_value;
  }

  std::string describe_field(const Field & /*field*/) const override {
    return "the lumped model of the boundary '" + boundary.name + "'";
  }

private:
  const FluidBoundary &boundary;
  const std::vector<LumpedState> states;
  LumpedIndices &indices;
};

} // namespace

template <int dim>
std::unique_ptr<FieldOwner> make_flow_owner(const Discretization<dim> &spaces) {
  return std::make_unique<FlowOwner<dim>>(spaces);
}

template <int dim>
std::unique_ptr<FieldOwner> make_lumped_owner(Discretization<dim> &spaces,
                                              const unsigned int boundary) {
  auto states = spaces.conditions[boundary]->lumped_model(spaces.input.time.end);
  if (!states)
    return nullptr;
  return std::make_unique<LumpedOwner>(spaces.input.fluid.boundaries[boundary], std::move(*states),
                                       spaces.lumped[boundary]);
}

template std::unique_ptr<FieldOwner> make_flow_owner(const Discretization<2> &);
template std::unique_ptr<FieldOwner> make_flow_owner(const Discretization<3> &);
template std::unique_ptr<FieldOwner> make_lumped_owner(Discretization<2> &, unsigned int);
template std::unique_ptr<FieldOwner> make_lumped_owner(Discretization<3> &, unsigned int);

} // namespace ifem
