#include <ifem/base/text.h>
#include <ifem/core/discretization.h>
#include <ifem/domain/cut/cut_velocities.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/input/signals.h>

namespace ifem {

namespace {

template <int dim>
std::string corners_text(const Box<dim> &box) {
  return to_text(box.lower) + " to " + to_text(box.upper);
}

template <int dim>
typename CellLocator<dim>::TwinChoice twin_choice(const FluidSpace<dim> &fluid) {
  if (!fluid.cut)
    return {};
  return [&fluid](const unsigned int cell, const Tensor<1, dim> &reference) {
    return fluid.cut->twin_at(cell, reference);
  };
}

} // namespace

template <int dim>
struct Discretization<dim>::Geometry {
  Geometry(const Case<dim> &input, const Band<dim> &band, const Ranks &ranks,
           const Discretization *previous)
      : fluid(input.fluid, band, ranks, previous != nullptr ? &previous->fluid : nullptr),
        locator(fluid.cells, fluid.global_cell_indices, fluid.periods, twin_choice(fluid)) {}

  FluidSpace<dim> fluid;
  CellLocator<dim> locator;
};

template <int dim>
Discretization<dim>::Discretization(const Case<dim> &input, const Ranks &ranks, Band<dim> new_band,
                                    const Discretization *previous,
                                    BoundaryConditions<dim> new_conditions)
    : geometry(std::make_unique<Geometry>(input, new_band, ranks, previous)), input(input),
      ranks(ranks), band(std::move(new_band)), fluid(geometry->fluid), locator(geometry->locator),
      rank_boxes(fluid.cells, fluid.n_owned_cells, ranks), conditions(std::move(new_conditions)),
      boundary_nodes(find_boundary_nodes(fluid, conditions, input.method.edge_cosine)),
      band_with_margin(band.boxes(band.margin())) {
  if (fluid.moving != nullptr) {
    geometry->fluid.start_moving(input.time);
    geometry->locator.follow_cells();
  }
  if (fluid.cut)
    cut_velocities = std::make_unique<CutVelocities<dim>>(
        input, fluid, conditions, ranks,
        previous != nullptr ? previous->cut_velocities.get() : nullptr);
  for (unsigned int b = 0; b < conditions.size() && !fluid.cut; ++b)
    if (conditions[b]->constraint() == VelocityConstraint::flow_rate)
      inlets.push_back(std::make_unique<Inlet<dim>>(input, b, fluid, ranks, boundary_nodes));
}

template <int dim>
Discretization<dim>::~Discretization() = default;

template <int dim>
Discretization<dim>::Discretization(Discretization &&previous, Band<dim> band)
    : Discretization(previous.input, previous.ranks, std::move(band), &previous,
                     previous.conditions) {
  bodies = std::move(previous.bodies);
  make_layout();
}

template <int dim>
Band<dim> Discretization<dim>::band_round(const std::vector<std::vector<Tensor<1, dim>>> &vertices,
                                          const LocalVector &rates) const {
  double cells_a_time = 0;
  for (const auto &body : bodies)
    for (const unsigned int v : body->owned.vertices)
      for (unsigned int i = dim * v; i < dim * (v + 1); ++i)
        cells_a_time = std::max(cells_a_time,
                                std::abs(rates[body->surface_index + i]) / body->fluid_cell_size);
  cells_a_time = ranks.max(cells_a_time);
  Band<dim> result{{}, input.adaptive_levels, input.method.band_width};
  const double lead_time = cells_a_time > 0 ? result.lead() / cells_a_time : 0;
  for (unsigned int s = 0; s < bodies.size(); ++s)
    for (const unsigned int v : bodies[s]->owned.vertices) {
      if (!bodies[s]->is_immersed())
        break;
      Tensor<1, dim> x = vertices[s][v];
      for (int d = 0; d < dim; ++d)
        x[d] += lead_time * rates[bodies[s]->surface_index + dim * v + d];
      const double size = bodies[s]->fluid_cell_size;
      for (const Tensor<1, dim> &shift :
           fluid.periods.shifts(Box<dim>(x, x).padded(result.width * size), fluid.box))
        result.points.push_back({x + shift, size});
    }
  return band_from(ranks.concatenate(result.to_numbers()));
}

template <int dim>
Band<dim> Discretization<dim>::band_from(const std::vector<double> &numbers) const {
  Band<dim> result{{}, input.adaptive_levels, input.method.band_width, input.follows_bodies};
  result.add_numbers(numbers);
  return result;
}

template <int dim>
bool Discretization<dim>::needs_new_band(
    const std::vector<std::vector<Tensor<1, dim>>> &vertices) const {
  if (refinement_at_bodies() == 1)
    return false;
  bool has_left = false;
  for (unsigned int s = 0; s < bodies.size(); ++s)
    for (const unsigned int v : bodies[s]->owned.vertices) {
      const Box<dim> point(vertices[s][v], vertices[s][v]);
      for (const Tensor<1, dim> &shift : fluid.periods.shifts(point, fluid.box))
        has_left =
            has_left || (bodies[s]->is_immersed() && !band_with_margin.meets(point.moved(shift)));
    }
  return ranks.max(has_left) > 0;
}

template <int dim>
Discretization<dim>::Discretization(const Case<dim> &input, const Ranks &ranks,
                                    const Factory<dim> &factory)
    : Discretization(input, ranks, {}, nullptr, factory.make_conditions(input.fluid.boundaries)) {
  factory.add_bodies(*this);
  for (const auto &body : bodies) {
    body->starting_point = body->initial_vertices()[0];
    body->presence = body->input.start_time > 0 ? Presence::waiting : Presence::present;
  }
  make_layout();
}

template <int dim>
void Discretization<dim>::expand_state(const Vector &state, LocalVector &local) const {
  layout().expand(state, local);
  if (distribution->follow(local))
    layout().expand(state, local);
}

template <int dim>
std::optional<unsigned int> Discretization<dim>::first_signal() const {
  for (const auto &model : models)
    if (model->first_signal())
      return model->first_signal();
  return std::nullopt;
}

/// The rates of the algebraic unknowns are too rough to be of use.
template <int dim>
void Discretization<dim>::publish_signals(const double time, const double *y,
                                          const double *y_dot) const {
  const std::optional<unsigned int> first = first_signal();
  if (!first)
    return;
  Signals &signals = *input.signals;
  signals.time = time;
  for (unsigned int k = 0; k < signals.list.size(); ++k)
    signals.set(k, y[*first + k],
                signals.list[k].kind == Signal::Kind::state ? y_dot[*first + k] : 0);
}

template <int dim>
void Discretization<dim>::move_to(const double time) const {
  if (fluid.moving == nullptr || fluid.moving->time == time)
    return;
  geometry->fluid.move_to(time);
  geometry->locator.follow_cells();
  cut_velocities->follow_areas(ranks);
}

template <int dim>
std::optional<Location<dim>> Discretization<dim>::find_owned(const Tensor<1, dim> &position) const {
  const std::optional<Location<dim>> location = locator.locate(position);
  return location && location->cell < fluid.n_owned_cells ? location : std::nullopt;
}

template <int dim>
bool Discretization<dim>::is_within_walls(const unsigned int cell,
                                          const Tensor<1, dim> &position) const {
  if (!fluid.cut || fluid.cut->find(cell) == nullptr)
    return true;
  const CellMap<dim> &at_rest = fluid.resting_cell(cell);
  const Tensor<1, dim, Simd> reference = fluid.cells[cell].invert(Tensor<1, dim, Simd>(position));
  return fluid.cut->contains(lane(at_rest.frame_at(reference).position, 0),
                             CellLocator<dim>::reach * at_rest.min_length());
}

template <int dim>
std::optional<Location<dim>>
Discretization<dim>::find_inside(const Tensor<1, dim> &position) const {
  std::optional<Location<dim>> location = find_owned(position);
  if (location && !is_within_walls(location->cell, position))
    return std::nullopt;
  for (int d = 0; d < dim && location; ++d)
    if (double &x = location->reference[d];
        std::abs(x - 0.5) > 0.5 + input.method.contact_tolerance)
      location.reset();
    else
      x = std::clamp(x, 0., 1.);
  return location;
}

template <int dim>
std::optional<Location<dim>> Discretization<dim>::find_or_fail(const Tensor<1, dim> &position,
                                                               const Place &place) const {
  const std::optional<Location<dim>> location = find_owned(position);
  if (ranks.sum(location && is_within_walls(location->cell, position) ? 1 : 0) == 0)
    place.fail(to_text(position) + " is not in the fluid's " + (fluid.cut ? "Domain" : "mesh") +
               ", which spans " + corners_text(fluid.box));
  return location;
}

template <int dim>
void Discretization<dim>::require_inside(std::vector<double> found, const Box<dim> &box,
                                         const Place &place, const bool may_stick_out) const {
  ranks.sum_in_place(found);

  const std::string boxes = ": the solid starts in the box " + corners_text(box) +
                            " and the fluid fills " + corners_text(fluid.box);
  if (const std::size_t n_lost = std::count(found.begin(), found.end(), 0.);
      n_lost > 0 && (!may_stick_out || n_lost == found.size()))
    place.fail("the solid is not inside the fluid's mesh" + boxes +
               "; check its Initial displacement, and the Scale and Offset of its mesh");
  if (box.extent().norm() < 0.05 * fluid.min_cell_length)
    place.fail("the solid is far smaller than any fluid cell" + boxes +
               "; check that both meshes are in the same units");
}

template <int dim>
std::vector<double> Discretization<dim>::finest_sizes(const std::vector<CellMap<dim>> &cells,
                                                      const Place &place,
                                                      const bool may_stick_out) const {
  Box<dim> box;
  std::vector<double> found;
  const BatchRule<dim> nodes = node_rule<dim>(Body<dim>::degree);
  std::vector<Tensor<1, dim, Simd>> points(nodes.size());
  std::vector<BatchLocation<dim>> locations;
  for (const CellMap<dim> &cell : cells) {
    box.include(cell.box().lower);
    box.include(cell.box().upper);
    for (unsigned int b = 0; b < nodes.size(); ++b)
      points[b] = cell.frame(nodes[b].shapes).position;
    locator.locate(points, locations);
    for (unsigned int b = 0; b < nodes.size(); ++b)
      for (unsigned int l = 0; l < n_lanes; ++l) {
        const double c = locations[b].cell[l];
        found.push_back(c != BatchLocation<dim>::nowhere &&
                                is_within_walls(static_cast<unsigned int>(c), lane(points[b], l))
                            ? 1
                            : 0);
      }
  }
  require_inside(std::move(found), box, place, may_stick_out);
  std::vector<double> sizes;
  sizes.reserve(cells.size());
  for (const CellMap<dim> &cell : cells)
    sizes.push_back(min_nearby(cell.box(), &CellMap<dim>::size) / refinement_at_bodies());
  MPI_Allreduce(MPI_IN_PLACE, sizes.data(), static_cast<int>(sizes.size()), MPI_DOUBLE, MPI_MIN,
                ranks.communicator());
  // A cell that is far outside has no fluid cell near it, and gets a size that asks for no
  // refinement.
  for (double &size : sizes)
    size = std::min(size, box.extent().norm() + fluid.box.extent().norm());
  return sizes;
}

template <int dim>
std::vector<double>
Discretization<dim>::find_each(const std::vector<Tensor<1, dim>> &points) const {
  std::vector<double> found;
  for (const Tensor<1, dim> &x : points) {
    const std::optional<Location<dim>> location = locator.locate(x);
    found.push_back(location && is_within_walls(location->cell, x) ? 1 : 0);
  }
  return found;
}

template <int dim>
bool Discretization<dim>::holds(const std::vector<Tensor<1, dim>> &points) const {
  std::vector<double> found = find_each(points);
  ranks.sum_in_place(found);
  return std::count(found.begin(), found.end(), 0.) == 0;
}

template <int dim>
double Discretization<dim>::finest_size(const Polyhedron<dim> &surface, const Place &place,
                                        const bool may_stick_out) const {
  // The corners of a long bar may all be outside, so points along its edges count too.
  Polyhedron<dim> finer = surface;
  if (may_stick_out && !holds(surface.vertices))
    finer.refine(std::max(fluid.min_cell_length, surface.box().extent().norm() / 100));
  require_inside(find_each(finer.vertices), surface.box(), place, may_stick_out);
  double size = std::numeric_limits<double>::infinity();
  for (const Box<dim> &box : surface.facet_boxes())
    size = std::min(size, min_nearby(box, &CellMap<dim>::size));
  return ranks.min(size) / refinement_at_bodies();
}

template <int dim>
Polyhedron<dim> Discretization<dim>::boundary_facets(
    const std::function<bool(const FluidBoundary &)> &is_wanted) const {
  Polyhedron<dim> result;
  if (fluid.cut) {
    const DomainSurface<dim> &surface = *fluid.cut->surface;
    result.vertices = surface.shape().vertices;
    for (unsigned int v = 0; v < result.vertices.size() && fluid.moving != nullptr; ++v)
      result.vertices[v] += fluid.moving->of_vertex(v).displacement;
    for (std::size_t f = 0; f < surface.boundaries.size(); ++f)
      if (is_wanted(input.fluid.boundaries[surface.boundaries[f]]))
        result.facets.push_back(surface.shape().facets[f]);
    return result;
  }

  constexpr unsigned int n = 2;
  std::vector<double> numbers;
  for (const auto &[cell, face, boundary] : fluid.boundary_faces)
    if (cell < fluid.n_owned_cells && is_wanted(input.fluid.boundaries[boundary]))
      for (const std::array<LatticePoint<dim>, dim> &steps : face_facets<dim>(face, n))
        for (const LatticePoint<dim> &corner : steps) {
          Tensor<1, dim, Simd> reference;
          for (int d = 0; d < dim; ++d)
            reference[d] = static_cast<double>(corner[d]) / n;
          const Tensor<1, dim> x = lane(fluid.cells[cell].frame_at(reference).position, 0);
          numbers.insert(numbers.end(), &x[0], &x[0] + dim);
        }
  numbers = ranks.concatenate(numbers);
  for (auto number = numbers.begin(); number != numbers.end();)
    for (unsigned int &v : result.facets.emplace_back()) {
      v = result.vertices.size();
      std::copy_n(number, dim, &result.vertices.emplace_back()[0]);
      number += dim;
    }
  return result;
}

template <int dim>
double Discretization<dim>::mean_speed(const double *values) const {
  double sum = 0;
  for (unsigned int i = 0; i < fluid.n_owned_dofs; ++i)
    sum += fluid.is_velocity[i] ? fluid.dof_volumes[i] * values[i] * values[i] : 0;
  return std::sqrt(ranks.sum(sum) / fluid.volume);
}

template <int dim>
double Discretization<dim>::min_nearby(const Box<dim> &box,
                                       double (CellMap<dim>::*measure)() const) const {
  double minimum = std::numeric_limits<double>::infinity();
  std::vector<unsigned int> near;
  locator.find_near(box, near);
  for (const unsigned int cell : near)
    minimum = std::min(minimum, (fluid.cells[cell].*measure)());
  return minimum;
}

template class Discretization<2>;
template class Discretization<3>;

} // namespace ifem
