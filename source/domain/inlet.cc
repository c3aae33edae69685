#include <ifem/domain/duct_flow.h>
#include <ifem/domain/inlet.h>
#include <ifem/geometry/tabulate.h>

#include <deal.II/base/partitioner.h>

namespace ifem {

namespace {

/// For each of this rank's faces of a boundary: its number, and for each node of its cell the
/// position, a count, and that many global dofs with their weights. Only the face's nodes have any.
template <int dim>
std::vector<double> pack_faces(const FluidSpace<dim> &fluid, const unsigned int boundary) {
  std::map<unsigned int, const LinearConstraint *> constraints;
  for (const LinearConstraint &constraint : fluid.constrained_dofs)
    constraints[constraint.index] = &constraint;
  const BatchRule<dim> nodes = node_rule<dim>(fluid.degree);
  std::vector<double> numbers;
  for (const auto &[cell, face, index] : fluid.boundary_faces) {
    if (index != boundary || cell >= fluid.n_owned_cells)
      continue;
    numbers.push_back(face);
    for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i) {
      const Shapes<dim> &shapes = nodes[i / n_lanes].shapes;
      const Tensor<1, dim> x = lane(fluid.cells[cell].frame(shapes).position, i % n_lanes);
      numbers.insert(numbers.end(), &x[0], &x[0] + dim);
      const unsigned int dof = fluid.dofs(cell)[dim * i];
      LinearConstraint sum{dof, {{dof, 1}}};
      if (lane(shapes.reference, i % n_lanes)[face / 2] != face % 2)
        sum.masters.clear();
      else if (constraints.count(dof) > 0)
        sum = *constraints[dof];
      numbers.push_back(sum.masters.size());
      for (const auto &[master, weight] : sum.masters)
        numbers.insert(numbers.end(),
                       {static_cast<double>(fluid.partitioner->local_to_global(master)), weight});
    }
  }
  return numbers;
}

/// The section as all ranks see it.
template <int dim>
struct InletSection {
  using Face = typename DuctFlow<dim>::Face;

  /// `free_dofs` are the global ones of the unknowns.
  InletSection(const FluidSpace<dim> &fluid, const std::vector<double> &free_dofs,
               const std::vector<double> &packed)
      : fluid(fluid), areas(free_dofs.size()), positions(areas) {
    for (unsigned int i = 0; i < free_dofs.size(); ++i)
      unknown_of[free_dofs[i]] = i;
    for (const double *next = packed.data(); next != packed.data() + packed.size();)
      next = add_face(next);
  }

  const double *add_face(const double *next) {
    const auto number = static_cast<unsigned int>(*next++);
    std::vector<Tensor<1, dim>> nodes(fluid.nodes_per_cell);
    // By unknown, the weights of the cell's nodes.
    std::map<unsigned int, std::vector<std::pair<unsigned int, double>>> parts;
    for (unsigned int i = 0; i < nodes.size(); ++i) {
      std::copy_n(std::exchange(next, next + dim), dim, &nodes[i][0]);
      for (auto n = static_cast<unsigned int>(*next++); n > 0; --n, next += 2)
        if (const auto entry = unknown_of.find(next[0]); entry == unknown_of.end())
          has_rim = true;
        else {
          parts[entry->second].emplace_back(i, next[1]);
          if (next[1] == 1)
            positions[entry->second] = nodes[i];
        }
    }
    Face &face = faces.emplace_back();
    for (const auto &part : parts)
      face.unknowns.push_back(part.first);

    const CellMap<dim> map(fluid.degree, nodes);
    std::vector<Simd> values(nodes.size());
    std::vector<Tensor<1, dim, Simd>> gradients(nodes.size());
    for (const RuleBatch<dim> &batch : fluid.face_rules[number]) {
      const Frame<dim> frame = map.frame(batch.shapes);
      tabulate(batch.shapes, frame, values, gradients);
      for (unsigned int l = 0; l < batch.size; ++l) {
        const Tensor<1, dim> area = lane(frame.face_area(number) * batch.weight, l);
        auto &point = face.points.emplace_back();
        point.dS = area.norm();
        for (const auto &[unknown, weights] : parts) {
          double &value = point.values.emplace_back();
          Tensor<1, dim> &gradient = point.gradients.emplace_back();
          for (const auto &[i, weight] : weights) {
            value += weight * lane(values[i], l);
            gradient += weight * lane(gradients[i], l);
          }
          gradient -= gradient * area / area.norm_square() * area;
          areas[unknown] += value * area;
        }
      }
    }
    return next;
  }

  const FluidSpace<dim> &fluid;
  std::map<double, unsigned int> unknown_of;
  std::vector<Face> faces;
  /// For each unknown, the integral of its shape function times n, and its place.
  std::vector<Tensor<1, dim>> areas, positions;
  bool has_rim = false;
};

} // namespace

template <int dim>
struct Inlet<dim>::State {
  /// None for a plug, which has `unit_speed` for a unit of flux.
  std::optional<DuctFlow<dim>> duct;
  double unit_speed = 0;
  /// At the start of the step, once they are known, and at the time last asked for.
  dealii::Vector<double> first_speeds, speeds;
  double first_time = 0;
  std::optional<Formula::Stamp> stamp;
};

template <int dim>
Inlet<dim>::Inlet(const Case<dim> &input, const unsigned int index, const FluidSpace<dim> &fluid,
                  const Ranks &ranks, std::vector<BoundaryNode<dim>> &nodes)
    : input(input), boundary(input.fluid.boundaries[index]), ranks(ranks),
      profile(std::make_unique<State>()) {
  const auto is_on_rim = [&](const unsigned int other) {
    return other != index && input.fluid.boundaries[other].type != FluidBoundary::Type::slip;
  };
  std::vector<BoundaryNode<dim> *> own;
  std::vector<double> global_dofs;
  for (BoundaryNode<dim> &node : nodes)
    if (node.winner == index &&
        std::none_of(node.boundaries.begin(), node.boundaries.end(), is_on_rim)) {
      own.push_back(&node);
      dofs.push_back(node.dofs);
      global_dofs.push_back(fluid.partitioner->local_to_global(node.dofs[0]));
    }
  first = static_cast<unsigned int>(ranks.sum_before(own.size()));
  for (unsigned int i = 0; i < own.size(); ++i) {
    own[i]->inlet = this;
    own[i]->place_in_inlet = first + i;
  }

  InletSection<dim> section(fluid, ranks.concatenate(global_dofs),
                            ranks.concatenate(pack_faces(fluid, index)));
  positions = section.positions;
  dealii::Vector<double> weights(section.areas.size());
  for (unsigned int i = 0; i < weights.size(); ++i) {
    weights[i] = section.areas[i].norm();
    directions.push_back(-section.areas[i] / weights[i]);
  }
  profile->unit_speed = 1 / weights.l1_norm();
  if (!boundary.is_plug && section.has_rim)
    profile->duct.emplace(std::move(section.faces), std::move(weights), input.fluid.density,
                          input.fluid.viscosity_law.get(), input.fluid.viscosity);
}

template <int dim>
Inlet<dim>::~Inlet() = default;

template <int dim>
bool Inlet<dim>::has_memory() const {
  return profile->duct && boundary.value.depends_on_time() && !input.time.steady;
}

template <int dim>
void Inlet<dim>::begin_step(const double time, const double *y) {
  if (!has_memory())
    return;
  std::vector<double> own(dofs.size());
  for (unsigned int i = 0; i < own.size(); ++i)
    for (int d = 0; d < dim; ++d)
      own[i] += y[dofs[i][d]] * directions[first + i][d];
  const std::vector<double> all = ranks.concatenate(own);
  profile->first_speeds = dealii::Vector<double>(all.begin(), all.end());
  profile->first_time = time;
  profile->stamp.reset();
}

template <int dim>
void Inlet<dim>::find_speeds(const double time) const {
  DuctFlow<dim> &duct = *profile->duct;
  dealii::Vector<double> &start = profile->first_speeds, &speeds = profile->speeds;
  profile->stamp.reset();
  bool is_found = true;
  if (has_memory() && start.size() == 0) {
    is_found = duct.make_steady(rate(0), start);
    for (unsigned int i = 0; i < start.size() && input.fluid.initial_velocity.is_given(); ++i)
      start[i] = input.fluid.initial_velocity.vector(positions[i], 0) * directions[i];
    duct.set_flux(rate(0), start);
  }
  speeds = start;
  if (!has_memory())
    is_found = duct.make_steady(rate(time), speeds);
  else if (time > profile->first_time)
    is_found =
        is_found && duct.advance(
                        profile->first_time, time, [&](const double t) { return rate(t); }, speeds);
  if (!is_found)
    throw FormulaError(describe_lost_profile(boundary.value.place(), rate(time)));
  duct.set_flux(rate(time), speeds);
  profile->stamp = boundary.value.stamp(time);
}

template <int dim>
Tensor<1, dim> Inlet<dim>::velocity(const unsigned int place, const double time) const {
  if (!profile->duct)
    return typical_velocity(place, time);
  if (profile->stamp != boundary.value.stamp(time))
    find_speeds(time);
  return profile->speeds[place] * directions[place];
}

template <int dim>
Tensor<1, dim> Inlet<dim>::typical_velocity(const unsigned int place, const double time) const {
  return rate(time) * (profile->duct ? profile->duct->shape[place] : profile->unit_speed) *
         directions[place];
}

template class Inlet<2>;
template class Inlet<3>;

} // namespace ifem
