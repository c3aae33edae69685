#include <ifem/base/text.h>
#include <ifem/domain/conforming_cells.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/domain/fluid_space.h>
#include <ifem/domain/periodic_pairs.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/mesh.h>
#include <ifem/input/nearest_id.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/lac/affine_constraints.h>

namespace ifem {

namespace {

template <int dim>
dealii::FESystem<dim> make_element(const FluidInput<dim> &input) {
  const dealii::FE_Q<dim> velocity(input.degree);
  if (input.continuous_pressure)
    return {velocity, dim, dealii::FE_Q<dim>(input.degree - 1), 1};
  return {velocity, dim, dealii::FE_DGP<dim>(input.degree - 1), 1};
}

} // namespace

template <int dim>
struct FluidSpace<dim>::Handlers {
  Handlers(const FluidInput<dim> &input, const Ranks &ranks, const FluidSpace *previous)
      : mesh(input.mesh, ranks, true, previous != nullptr ? &previous->mesh() : nullptr),
        element(make_element(input)), dof_handler(mesh.triangulation()),
        communicator(ranks.communicator()) {}

  Mesh<dim> mesh;
  /// It numbers the dofs; Shapes and PressureBasis evaluate them.
  dealii::FESystem<dim> element;
  dealii::DoFHandler<dim> dof_handler;
  MPI_Comm communicator;
  dealii::AffineConstraints<double> constraints;
  std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator> cells;
  std::vector<PeriodicPair> periodic_pairs;
  /// The constraints without the periodic ones, until the cells have been made to fit.
  dealii::AffineConstraints<double> hanging;
  std::map<unsigned int, unsigned int> boundary_of_id;
};

template <int dim>
FluidSpace<dim>::FluidSpace(const FluidInput<dim> &input, const Band<dim> &band, const Ranks &ranks,
                            const FluidSpace *previous)
    : degree(input.degree), nodes_per_cell(dealii::Utilities::fixed_power<dim>(degree + 1)),
      pressure(degree - 1, input.continuous_pressure),
      whole_cell_rule(cell_rule<dim>(degree, whole_cell_points(degree))),
      cut_cell_rule(cell_rule<dim>(degree, cut_cell_points(degree))) {
  for (unsigned int face = 0; face < 2 * dim; ++face) {
    face_rules.push_back(face_rule<dim>(degree, whole_cell_points(degree), face));
    face_nodes.push_back(face_node_rule<dim>(degree, face));
  }
  if (input.domain) {
    cut_from_background(input, band, ranks, previous);
    count_dofs();
  } else {
    handlers = std::make_unique<Handlers>(input, ranks, previous);
    fit_to_mesh(input, band, ranks);
  }
  measure_cells(input, band, ranks);
}

template <int dim>
void FluidSpace<dim>::fit_to_mesh(const FluidInput<dim> &input, const Band<dim> &band,
                                  const Ranks &ranks) {
  Mesh<dim> &mesh = handlers->mesh;
  const bool has_points = std::any_of(input.boundaries.begin(), input.boundaries.end(),
                                      [](const auto &boundary) { return !boundary.near.empty(); });
  const std::vector<IdList> lists = ids_of_boundaries(
      input.boundaries, has_points ? mesh.boundary_surface() : PatchedSurface<dim>());
  handlers->boundary_of_id = mesh.boundaries.assign(lists);
  for (const unsigned int id : mesh.boundaries.ids)
    if (handlers->boundary_of_id.count(id) == 0)
      input.place.fail("no 'subsection Boundary NAME' has the id " + std::to_string(id) + "; " +
                       mesh.boundaries.describe());
  for (unsigned int b = 0; b < input.boundaries.size(); ++b)
    if (input.boundaries[b].type != FluidBoundary::Type::no_slip &&
        std::none_of(handlers->boundary_of_id.begin(), handlers->boundary_of_id.end(),
                     [&](const auto &entry) { return entry.second == b; }))
      lists[b].place.fail("the other boundaries leave no id for this one; " +
                          mesh.boundaries.describe());
  for (unsigned int b = 0; b < input.boundaries.size(); ++b)
    if (input.boundaries[b].type == FluidBoundary::Type::periodic) {
      IdList own{{}, lists[b].place};
      for (const auto &[id, boundary] : handlers->boundary_of_id)
        if (boundary == b)
          own.words.push_back(std::to_string(id));
      handlers->periodic_pairs.push_back(make_periodic(mesh, own));
      periods.list.push_back(placed_period(input.mesh, handlers->periodic_pairs.back(), b));
    }
  mesh.refine();
  mesh.refine_in(band);

  handlers->dof_handler.distribute_dofs(handlers->element);
  for (const auto &cell : handlers->dof_handler.active_cell_iterators())
    if (!cell->is_artificial())
      handlers->cells.push_back(cell);
  n_owned_cells = std::stable_partition(handlers->cells.begin(), handlers->cells.end(),
                                        [](const auto &cell) { return cell->is_locally_owned(); }) -
                  handlers->cells.begin();
  n_global_cells = mesh.triangulation().n_global_active_cells();
  cells = mesh.maps({handlers->cells.begin(), handlers->cells.end()}, degree);
  number_dofs();
  close_gaps_at_hanging_nodes(handlers->hanging, ranks, *this);
  handlers->hanging.clear();
  connect_cells();
}

template <int dim>
void FluidSpace<dim>::measure_cells(const FluidInput<dim> &input, const Band<dim> &band,
                                    const Ranks &ranks) {
  for (const int level : levels) {
    const int missing_levels = static_cast<int>(input.mesh.refinements + band.levels) - level;
    multiplicities.push_back(std::ldexp(1, dim * std::max(missing_levels, 0)));
  }

  min_cell_length = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < n_owned_cells; ++c) {
    box.include(cells[c].box().lower);
    box.include(cells[c].box().upper);
    const auto *cut_cell = cut ? cut->find(c) : nullptr;
    volume += cells[c].volume() * (cut_cell != nullptr ? 1 - cut_cell->outside.fraction : 1);
    min_cell_length = std::min(min_cell_length, cells[c].min_length());
  }
  periods.domain = box = cut ? cut->surface->interior.box : ranks.unite(box);
  volume = ranks.sum(volume);
  min_cell_length = ranks.min(min_cell_length);

  dof_volumes.resize(n_owned_dofs);
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (unsigned int i = 0; i < dofs_per_cell(); ++i)
      if (const unsigned int dof = dofs(c)[i]; dof < n_owned_dofs)
        dof_volumes[dof] +=
            cells[c].volume() / (is_velocity[dof] ? nodes_per_cell : pressure.size());
}

template <int dim>
FluidSpace<dim>::~FluidSpace() = default;

template <int dim>
void FluidSpace<dim>::number_dofs() {
  const dealii::DoFHandler<dim> &handler = handlers->dof_handler;
  dealii::AffineConstraints<double> &lines = handlers->constraints;
  dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
  lines.reinit(handler.locally_owned_dofs(), relevant);
#else
  lines.reinit(relevant);
#endif
  dealii::DoFTools::make_hanging_node_constraints(handler, lines);
  handlers->hanging.copy_from(lines);
  handlers->hanging.close();
  for (const PeriodicPair &pair : handlers->periodic_pairs)
    constrain_periodic_dofs(pair, handler, handlers->mesh, lines);
  lines.close();
  for (const auto &line : lines.get_lines())
    for (const auto &master : line.entries)
      relevant.add_index(master.first);

  partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
      handler.locally_owned_dofs(), relevant, handlers->communicator);
  n_global_dofs = handler.n_dofs();
  for (const auto &line : lines.get_lines()) {
    constrained_dofs.push_back({partitioner->global_to_local(line.index), {}});
    for (const auto &[master, weight] : line.entries)
      constrained_dofs.back().masters.emplace_back(partitioner->global_to_local(master), weight);
  }

  std::vector<unsigned int> order;
  for (const unsigned int node :
       dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree))
    for (int d = 0; d < dim; ++d)
      order.push_back(handlers->element.component_to_system_index(d, node));
  const std::vector<unsigned int> pressure_nodes =
      dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree - 1);
  for (unsigned int i = 0; i < pressure.size(); ++i)
    order.push_back(handlers->element.component_to_system_index(
        dim, pressure.is_continuous() ? pressure_nodes[i] : i));

  std::vector<dealii::types::global_dof_index> indices(order.size());
  cell_dofs.reserve(cells.size() * order.size());
  for (const auto &cell : handlers->cells) {
    cell->get_dof_indices(indices);
    for (const unsigned int i : order)
      cell_dofs.push_back(partitioner->global_to_local(indices[i]));
  }
  count_dofs();
}

template <int dim>
void FluidSpace<dim>::count_dofs() {
  n_owned_dofs = partitioner->locally_owned_size();
  n_local_dofs = n_owned_dofs + partitioner->n_ghost_indices();
  is_velocity.assign(n_owned_dofs, true);
  for (unsigned int c = 0; c < n_owned_cells; ++c)
    for (unsigned int i = 0; i < pressure.size(); ++i)
      if (pressure_dofs(c)[i] < n_owned_dofs)
        is_velocity[pressure_dofs(c)[i]] = false;
}

template <int dim>
void FluidSpace<dim>::connect_cells() {
  std::vector<unsigned int> local_index(handlers->mesh.triangulation().n_active_cells());
  for (unsigned int c = 0; c < cells.size(); ++c)
    local_index[handlers->cells[c]->active_cell_index()] = c;

  neighbors.resize(cells.size());
  neighbor_faces.resize(cells.size());
  for (unsigned int c = 0; c < cells.size(); ++c) {
    const auto &cell = handlers->cells[c];
    global_cell_indices.push_back(cell->global_active_cell_index());
    levels.push_back(cell->level());
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f))
        boundary_faces.push_back({c, f, handlers->boundary_of_id.at(cell->face(f)->boundary_id())});
      else if (const auto other = cell->neighbor(f);
               other->is_active() && !other->is_artificial()) {
        neighbors[c].push_back(local_index[other->active_cell_index()]);
        neighbor_faces[c].push_back(f);
        if (other->level() < cell->level()) {
          neighbors[neighbors[c].back()].push_back(c);
          neighbor_faces[neighbors[c].back()].push_back(cell->neighbor_face_no(f));
        }
      }
  }
  connect_periodic_cells(local_index);
}

template <int dim>
void FluidSpace<dim>::connect_periodic_cells(const std::vector<unsigned int> &local_index) {
  for (const BoundaryFace &face : boundary_faces) {
    const auto &cell = handlers->cells[face.cell];
    if (!cell->has_periodic_neighbor(face.face))
      continue;
    const auto other = cell->periodic_neighbor(face.face);
    if (!other->is_active() || other->is_artificial())
      continue;
    const unsigned int neighbor = local_index[other->active_cell_index()];
    if (std::vector<unsigned int> &known = neighbors[face.cell];
        neighbor != face.cell && std::count(known.begin(), known.end(), neighbor) == 0) {
      known.push_back(neighbor);
      neighbor_faces[face.cell].push_back(face.face);
      neighbors[neighbor].push_back(face.cell);
      neighbor_faces[neighbor].push_back(cell->periodic_neighbor_face_no(face.face));
    }
  }
}

template <int dim>
Tensor<1, dim> FluidSpace<dim>::shift_towards(const unsigned int cell,
                                              const unsigned int neighbor) const {
  if (!periods.is_periodic())
    return {};
  const auto middle = [&](const unsigned int own, const unsigned int other) {
    const unsigned int face = face_towards(own, other);
    Tensor<1, dim, Simd> reference;
    for (unsigned int d = 0; d < dim; ++d)
      reference[d] = d == face / 2 ? face % 2 : 0.5;
    return lane(cells[own].frame_at(reference).position, 0);
  };
  return periods.nearest(middle(neighbor, cell) - middle(cell, neighbor));
}

template <int dim>
void FluidSpace<dim>::for_each_batch_within_walls(
    const unsigned int cell, const BatchRule<dim> &rule,
    const std::function<void(const Shapes<dim> &, const Simd &)> &visit) const {
  if (const auto *cut_cell = cut ? cut->find(cell) : nullptr)
    for (unsigned int b = 0; b < cut_cell_rule.size(); ++b)
      visit(cut_cell_rule[b].shapes, cut_cell_rule[b].weight * (1 - cut_cell->outside.shares[b]));
  else
    for (const RuleBatch<dim> &batch : rule)
      visit(batch.shapes, batch.weight);
}

template <int dim>
const CellMap<dim> &FluidSpace<dim>::resting_cell(const unsigned int cell) const {
  return moving ? moving->resting_cells[cell] : cells[cell];
}

template <int dim>
Tensor<1, dim, Simd> FluidSpace<dim>::mesh_velocity(const unsigned int cell,
                                                    const Shapes<dim> &shapes) const {
  return moving ? moving->velocity(cell, shapes).value : Tensor<1, dim, Simd>();
}

template <int dim>
void FluidSpace<dim>::start_moving(const TimeInput &time) {
  own_moving->survey(time);
  move_to(0);
}

template <int dim>
void FluidSpace<dim>::move_to(const double time) {
  own_moving->move(time, *this, cells, *own_cut);
}

template <int dim>
const Mesh<dim> &FluidSpace<dim>::mesh() const {
  return cut ? *cut->background : handlers->mesh;
}

template <int dim>
const typename FluidSpace<dim>::Handlers &FluidSpace<dim>::fitted() const {
  if (cut)
    throw std::invalid_argument("the cut cells of a Fluid/Domain have no DoFHandler");
  return *handlers;
}

template <int dim>
const dealii::DoFHandler<dim, dim> &FluidSpace<dim>::dof_handler() const {
  return fitted().dof_handler;
}

template <int dim>
const dealii::AffineConstraints<double> &FluidSpace<dim>::constraints() const {
  return fitted().constraints;
}

template class FluidSpace<2>;
template class FluidSpace<3>;

} // namespace ifem
