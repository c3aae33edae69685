#include <ifem/coupling/sharp/tightness.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/geometry/cuts/wall_sides.h>

#include <boost/pending/disjoint_sets.hpp>

namespace ifem {

namespace {

template <int dim>
using Sheet = std::vector<Facet<dim>>;

/// Returns the connected parts of the wetted surface.
template <int dim>
std::vector<Sheet<dim>> find_sheets(const Surface<dim> &surface) {
  boost::disjoint_sets_with_storage<> sets(surface.reference_positions.size());
  for (const Facet<dim> &facet : surface.facets)
    for (int i = 1; i < dim && surface.is_wetted(facet); ++i)
      sets.union_set(facet[0], facet[i]);
  std::map<std::size_t, std::size_t> numbers;
  std::vector<Sheet<dim>> sheets;
  for (const Facet<dim> &facet : surface.facets)
    if (surface.is_wetted(facet)) {
      const std::size_t k = numbers.emplace(sets.find_set(facet[0]), sheets.size()).first->second;
      sheets.resize(numbers.size());
      sheets[k].push_back(facet);
    }
  return sheets;
}

/// Returns whether a uniform pressure on any one sheet moves a body. Its own equations then set the
/// jumps of the pressure across it.
template <int dim>
bool yields(const Body<dim> &body) {
  const bool is_elastic = !body.surface.is_loose.empty();
  const std::vector<Tensor<1, dim>> vertices = body.initial_vertices();
  for (const Sheet<dim> &sheet : find_sheets(body.surface)) {
    Tensor<1, dim> push;
    double area = 0;
    bool is_free = false;
    for (const Facet<dim> &facet : sheet) {
      const Tensor<1, dim> own = facet_area<dim>(corners_of<dim>(facet, vertices));
      area += own.norm();
      for (int d = 0; d < dim; ++d) {
        push[d] += body.input.translation.is_free[d] ? own[d] : 0;
        is_free = is_free || (is_elastic && body.surface.is_loose[facet[d]]);
      }
    }
    if (is_elastic ? !is_free : push.norm() < 0.01 * area)
      return false;
  }
  return true;
}

/// Returns the pairs of neighbours that a body parts at the start. The lower number comes first.
template <int dim>
std::set<std::pair<unsigned int, unsigned int>> find_parted(const Discretization<dim> &spaces,
                                                            const Body<dim> &body) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const Interior<dim> whole({body.initial_vertices(), body.surface.facets});
  Polyhedron<dim> wetted{whole.surface.vertices, {}};
  for (const Sheet<dim> &sheet : find_sheets(body.surface))
    wetted.facets.insert(wetted.facets.end(), sheet.begin(), sheet.end());
  const WallSides<dim> sides(std::move(wetted), spaces.locator, fluid.periods);

  std::vector<typename CellLocator<dim>::Image> images;
  spaces.locator.find_near(whole.box, images);
  std::set<std::pair<unsigned int, unsigned int>> pairs;
  std::vector<unsigned int> near;
  std::set<unsigned int> cells;
  for (const auto &image : images)
    cells.insert(image.first);
  for (const unsigned int c : cells)
    for (const Tensor<1, dim> &shift : fluid.periods.shifts(fluid.cells[c].box(), whole.box)) {

      whole.tree.find(fluid.cells[c].box().moved(shift), near);
      // The surface of a joined body is not closed.
      if (near.empty() && !body.is_joined() && !whole.contains(fluid.cells[c].center() + shift))
        continue;
      for (const unsigned int other : fluid.neighbors[c])
        if (sides.part(c, other, fluid.shift_towards(c, other)))
          pairs.insert(std::minmax(c, other));
    }
  return pairs;
}

/// Returns a number for each owned and ghost cell. It is the same for cells that are connected
/// without passing between a `parted` pair, and for all that are connected to open boundaries.
template <int dim>
std::vector<std::size_t>
find_chambers(const Discretization<dim> &spaces,
              const std::set<std::pair<unsigned int, unsigned int>> &parted) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const std::size_t outside = fluid.cells.size();
  boost::disjoint_sets_with_storage<> own(outside + 1);
  std::set<std::size_t> shared = {outside};
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    for (const unsigned int other : fluid.neighbors[c]) {
      if (parted.count(std::minmax(c, other)) == 0)
        own.union_set<std::size_t>(c, other);
      if (other >= fluid.n_owned_cells)
        shared.insert({c, other});
    }
  const auto meet = [&](const auto &places) {
    for (const auto &place : places)
      if (spaces.input.fluid.boundaries[place.boundary].is_open())
        own.union_set<std::size_t>(place.cell, outside);
  };
  meet(fluid.boundary_faces);
  if (fluid.cut)
    meet(fluid.cut->points);

  // The ranks join their sets by the cells that they share.
  const auto name = [&](const std::size_t c) {
    return c == outside ? -1. : static_cast<double>(fluid.global_cell_indices[c]);
  };
  std::vector<double> links;
  for (const std::size_t c : shared)
    links.insert(links.end(), {name(c), name(own.find_set(c))});
  links = spaces.ranks.concatenate(links);
  std::map<double, std::size_t> numbers;
  const auto number = [&](const double of) {
    return numbers.emplace(of, numbers.size()).first->second;
  };
  boost::disjoint_sets_with_storage<> all(links.size() + outside);
  for (std::size_t k = 0; k < links.size(); k += 2)
    all.union_set(number(links[k]), number(links[k + 1]));
  std::vector<std::size_t> chambers(outside);
  for (std::size_t c = 0; c < outside; ++c)
    chambers[c] = all.find_set(number(name(own.find_set(c))));
  return chambers;
}

} // namespace

template <int dim>
void mark_tight_bodies(Discretization<dim> &spaces) {
  using Pairs = std::set<std::pair<unsigned int, unsigned int>>;
  std::vector<std::pair<Body<dim> *, Pairs>> unyielding;
  for (const auto &body : spaces.bodies) {
    const bool is_able = body->dry_volume(1) > 0 && !spaces.fluid.pressure.is_continuous();
    // A membrane is tight as it is.
    if (body->input.is_tight == true && !is_able && body->n_wetted_sides() == 1)
      body->input.place.fail(
          "Tight = true needs a rigid or a sharp solid, and the discontinuous pressure");
    body->is_tight = is_able && body->input.is_tight.value_or(
                                    body->sticks_out || find_sheets(body->surface).size() > 1);
    if (body->is_tight && !yields(*body))
      unyielding.emplace_back(body.get(), find_parted(spaces, *body));
  }
  // Of two walls round one chamber, one may stay tight.
  while (!unyielding.empty()) {
    Pairs parted;
    for (const auto &wall : unyielding)
      parted.insert(wall.second.begin(), wall.second.end());
    const std::vector<std::size_t> chambers = find_chambers(spaces, parted);
    const auto first = std::find_if(unyielding.begin(), unyielding.end(), [&](const auto &wall) {
      double n_shut_off = 0;
      for (const auto &[cell, other] : wall.second)
        n_shut_off +=
            cell < spaces.fluid.n_owned_cells && chambers[cell] != chambers[other] ? 1 : 0;
      return spaces.ranks.max(n_shut_off) > 0;
    });
    if (first == unyielding.end())
      return;
    first->first->is_tight = false;
    unyielding.erase(first);
  }
}

template void mark_tight_bodies(Discretization<2> &);
template void mark_tight_bodies(Discretization<3> &);

} // namespace ifem
