// The members of Discretization that lay out the fields and give them their initial values.

#include <ifem/core/discretization.h>
#include <ifem/core/flow_fields.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
void Discretization<dim>::make_owners() {
  owners.push_back(flow_owners.emplace_back(make_flow_owner(*this)).get());
  for (const auto &body : bodies)
    if (body->is_present())
      owners.push_back(body.get());
  for (unsigned int b = 0; b < conditions.size(); ++b)
    if (std::unique_ptr<FieldOwner> owner = make_lumped_owner(*this, b))
      owners.push_back(flow_owners.emplace_back(std::move(owner)).get());
  for (const auto &model : input.models)
    owners.push_back(models.emplace_back(model->make(*this)).get());
}

template <int dim>
void Discretization<dim>::group_linked_bodies() {
  for (const auto &model : models)
    for (const auto &[a, b] : model->links()) {
      const unsigned int first = bodies[a]->leader.value_or(a),
                         second = bodies[b]->leader.value_or(b);
      for (unsigned int s = 0; s < bodies.size(); ++s)
        if (const unsigned int own = bodies[s]->leader.value_or(s); own == first || own == second)
          bodies[s]->leader = std::min(first, second);
    }
}

template <int dim>
void Discretization<dim>::make_layout() {
  make_owners();
  group_linked_bodies();
  partition_bodies(bodies, ranks);
  for (const auto &body : bodies)
    pressure_level_is_free = pressure_level_is_free &&
                             !(body->is_present() && body->input.compressible) &&
                             body->is_immersed();
  // The fluid's space has seen to it that each such boundary has faces.
  for (const FluidBoundary &boundary : input.fluid.boundaries)
    pressure_level_is_free = pressure_level_is_free && !boundary.is_open();

  LayoutPlan plan{fluid.n_local_dofs, fluid.constrained_dofs};
  for (FieldOwner *owner : owners) {
    plan.owner = owner;
    owner->add_fields(plan);
  }
  const unsigned int shared_end = plan.next;
  for (FieldOwner *owner : owners)
    owner->add_derived_values(plan);
  const unsigned int n_derived = plan.next - shared_end;

  shared_fields = std::move(plan.shared_fields);
  mesh_fields = std::move(plan.mesh_fields);
  for (Field &field : shared_fields) {
    const auto *body = dynamic_cast<const Body<dim> *>(field.owner);
    field.is_split = body != nullptr && body->is_large;
    const Body<dim> *host = field.host ? bodies[*field.host].get() : body;
    field.is_condensed = host == nullptr || !host->is_sharp;
    field.is_needed_everywhere = body == nullptr;
  }

  std::vector<StateLayout::Partitioner> partitioners;
  for (Field &field : mesh_fields)
    if (field.space == Field::Space::nodes) {
      if (!nodal_space)
        nodal_space.emplace(fluid, ranks);
      field.first = plan.add_derived(nodal_space->n_local);
      plan.constrain_entries(nodal_space->constraints, field.first);
      partitioners.push_back(nodal_space->partitioner);
      nodal_fields.push_back(&field);
    }

  // An unknown of a body goes with the first cell that has it, and all others go to the root
  // unless they have a host.
  std::vector<unsigned int> owning_ranks(shared_end - fluid.n_local_dofs), indices;
  for (const auto &body : bodies)
    for (unsigned int c = body->is_present() ? body->n_cells() : 0; c-- > 0; indices.clear()) {
      body->list_unknowns(c, indices);
      for (const unsigned int i : indices)
        owning_ranks[i - fluid.n_local_dofs] = body->owner(c);
    }

  for (const Field &field : shared_fields)
    if (field.host)
      std::fill_n(&owning_ranks[field.first - fluid.n_local_dofs], field.size,
                  bodies[*field.host]->owner());

  state_layout = std::make_unique<StateLayout>(ranks, fluid.partitioner, owning_ranks, n_derived,
                                               partitioners, std::move(plan.constraints));
  distribution = std::make_unique<BodyDistribution<dim>>(*this, *state_layout);
}

template <int dim>
const Field &Discretization<dim>::field_of(const unsigned int index) const {
  if (index < fluid.n_owned_dofs)
    return mesh_fields[fluid.is_velocity[index] ? 0 : 1];
  const std::vector<Field> &fields = index < layout().shared_end() ? shared_fields : mesh_fields;
  return *std::prev(std::partition_point(fields.begin(), fields.end(),
                                         [&](const Field &field) { return field.first <= index; }));
}

template <int dim>
Simd Discretization<dim>::evaluate(const Field &field, const double *values,
                                   const unsigned int cell, const Shapes<dim> &shapes) const {
  Simd sum = 0;
  for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i)
    sum += values[index_on_cell(field, cell, i)] * shape_value(shapes, i);
  return sum;
}

template <int dim>
void Discretization<dim>::set_initial_values(Vector &state) const {
  LocalVector local = layout().make_local();
  const BatchRule<dim> rule = node_rule<dim>(fluid.degree);
  const auto interpolate_on = [&](const Field &field, const unsigned int c) {
    const unsigned int n = values_per_node(field);
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Tensor<1, dim, Simd> x = fluid.cells[c].frame(rule[b].shapes).position;
      for (unsigned int l = 0; l < rule[b].size; ++l) {
        const Tensor<1, dim> values = field.initial_value.vector(lane(x, l), 0);
        for (unsigned int d = 0; d < n; ++d)
          local[index_on_cell(field, c, n * (b * n_lanes + l) + d)] = values[d];
      }
    }
  };
  ranks.together<FormulaError, InputError>([&] {
    for (const Field &field : mesh_fields)
      for (unsigned int c = 0; c < fluid.n_owned_cells && field.initial_value.is_given(); ++c)
        interpolate_on(field, c);
  });
  set_initial_shared_values(local);
  layout().pick(local, state);
}

template <int dim>
void Discretization<dim>::set_initial_shared_values(LocalVector &values) const {
  for (const FieldOwner *owner : owners)
    owner->set_initial_values(values);
}

template void Discretization<2>::make_owners();
template void Discretization<2>::make_layout();
template const Field &Discretization<2>::field_of(unsigned int) const;
template Simd Discretization<2>::evaluate(const Field &, const double *, unsigned int,
                                          const Shapes<2> &) const;
template void Discretization<2>::set_initial_values(Vector &) const;
template void Discretization<2>::set_initial_shared_values(LocalVector &) const;
template void Discretization<3>::make_owners();
template void Discretization<3>::make_layout();
template const Field &Discretization<3>::field_of(unsigned int) const;
template Simd Discretization<3>::evaluate(const Field &, const double *, unsigned int,
                                          const Shapes<3> &) const;
template void Discretization<3>::set_initial_values(Vector &) const;
template void Discretization<3>::set_initial_shared_values(LocalVector &) const;

} // namespace ifem
