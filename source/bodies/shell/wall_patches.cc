#include <ifem/base/text.h>
#include <ifem/bodies/shell/wall_patches.h>
#include <ifem/bodies/thin/thin_entries.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/geometry/remeshing/even_patches.h>
#include <ifem/input/domain/domain_surface.h>

namespace ifem {

namespace {

/// Returns the patches, each also under the name of its boundary unless a patch has that name.
template <int dim>
MeshIds named_patches(const DomainSurface<dim> &surface, const FluidInput<dim> &fluid) {
  std::map<unsigned int, unsigned int> boundary_of_id;
  for (std::size_t f = 0; f < surface.ids.size(); ++f)
    boundary_of_id[surface.ids[f]] = surface.boundaries[f];
  MeshIds patches = surface.patches;
  std::set<std::string> taken;
  for (const auto &[name, id] : patches.names)
    if (boundary_of_id.count(id) > 0)
      taken.insert(name);
  for (const auto &[id, boundary] : boundary_of_id)
    if (const std::string &name = fluid.boundaries[boundary].name; taken.count(name) == 0)
      patches.names.emplace(name, id);
  return patches;
}

/// Returns the size of the cells on each of some facets.
template <int dim>
std::vector<double> cell_sizes_on(const Polyhedron<dim> &wall, const Discretization<dim> &spaces) {
  std::vector<double> sizes;
  for (const Box<dim> &box : wall.facet_boxes())
    sizes.push_back(spaces.input.method.membrane_cell_ratio *
                    spaces.min_nearby(box, &CellMap<dim>::size));
  MPI_Allreduce(MPI_IN_PLACE, sizes.data(), static_cast<int>(sizes.size()), MPI_DOUBLE, MPI_MIN,
                spaces.ranks.communicator());
  return sizes;
}

} // namespace

template <int dim>
std::set<unsigned int> wall_ids(const SolidInput<dim> &solid, const Discretization<dim> &spaces) {
  const FluidInput<dim> &fluid = spaces.input.fluid;
  const IdList list = thin_entries(solid).wall;
  if (!fluid.domain)
    list.place.fail("a Wall needs a Fluid/Domain; its Surface may be the file of your mesh");
  if (fluid.domain->moves())
    list.place.fail("a Fluid/Domain that is moved cannot yield too");
  const DomainSurface<dim> &surface = *spaces.fluid.cut->surface;
  const bool is_rest = list.words.size() == 1 && lower_case(list.words[0]) == "rest";
  std::set<unsigned int> ids =
      is_rest ? surface.patches.ids : named_patches(surface, fluid).resolve(list);
  for (std::size_t f = 0; f < surface.ids.size(); ++f)
    if (const FluidBoundary &boundary = fluid.boundaries[surface.boundaries[f]];
        boundary.type != FluidBoundary::Type::no_slip && ids.erase(surface.ids[f]) > 0 && !is_rest)
      list.place.fail("the patch " + std::to_string(surface.ids[f]) + " is the boundary '" +
                      boundary.name + "', which needs Type = no slip to be a Wall");
  if (ids.empty())
    list.place.fail("the Fluid/Domain has no wall without slip");
  return ids;
}

template <int dim>
SurfaceInput<dim> wall_patches(const SolidInput<dim> &solid, const Discretization<dim> &spaces) {
  const ThinEntries entries = thin_entries(solid);
  const std::set<unsigned int> ids = wall_ids(solid, spaces);
  for (const auto &other : spaces.bodies)
    if (!other->is_immersed())
      for (const unsigned int id : wall_ids(other->input, spaces))
        if (ids.count(id) > 0)
          entries.wall.place.fail("the patch " + std::to_string(id) + " is already the solid '" +
                                  other->input.name + "'");

  const DomainSurface<dim> &surface = *spaces.fluid.cut->surface;
  const std::vector<Facet<dim>> &facets = surface.shape().facets;
  // The borders between patches are often jagged, so the cells follow them only if they matter.
  const bool has_regions = std::any_of(solid.materials.begin(), solid.materials.end(),
                                       [](const auto &own) { return !own.regions.words.empty(); });
  LabelledSurface<dim> wall;
  wall.vertices = surface.shape().vertices;
  std::set<typename LabelledSurface<dim>::Side> sides;
  double area = 0;
  for (std::size_t f = 0; f < facets.size(); ++f)
    if (ids.count(surface.ids[f]) > 0) {
      wall.add_facet(facets[f], has_regions ? surface.ids[f] : 0);
      area += surface.shape().area(f).norm();
      for (int i = 0; i < dim; ++i)
        sides.insert(wall.side_of(facets[f], i));
    }
  for (std::size_t f = 0; f < facets.size(); ++f)
    for (int i = 0; i < dim && ids.count(surface.ids[f]) == 0; ++i)
      if (sides.count(wall.side_of(facets[f], i)) > 0)
        wall.rim_ids[wall.side_of(facets[f], i)] = surface.ids[f];

  wall.sizes = cell_sizes_on(wall, spaces);
  if (entries.cell_size > 0) {
    require_cells(area / std::pow(entries.cell_size, dim - 1), entries.cell_size_place);
    wall.sizes.assign(wall.sizes.size(), entries.cell_size);
  }
  const MeshIds patches = named_patches(surface, spaces.input.fluid);
  return {even_patches(std::move(wall)), 1, patches.names, {}, patches.names, true};
}

template <int dim>
std::vector<std::string>
find_wall_warnings(const SolidInput<dim> &solid, const Discretization<dim> &spaces,
                   const std::vector<Tensor<1, dim>> &nodes, const double cell_size) {
  const std::string place = thin_entries(solid).wall.place.name;
  std::vector<std::string> warnings;
  const Interior<dim> domain(spaces.fluid.cut->surface->shape());
  const double reach = 0.25 * cell_size;
  const auto astray = std::find_if(nodes.begin(), nodes.end(), [&](const Tensor<1, dim> &x) {
    return domain.distance(x, reach) >= reach;
  });
  if (astray != nodes.end())
    warnings.push_back(
        place + ": the shell rounds off long facets, and leaves the Domain's surface at " +
        to_text(*astray) + "; its stiffness there is not that of your shape. Use shorter facets.");
  const auto &solids = spaces.input.solids;
  if (spaces.input.contact && std::any_of(solids.begin(), solids.end(), [](const auto &other) {
        return thin_entries(other).wall.words.empty();
      }))
    warnings.push_back(place + ": the wall yields to the fluid alone. A body that touches it meets "
                               "a rigid wall, in the shape of the Domain.");
  return warnings;
}

template std::vector<std::string> find_wall_warnings(const SolidInput<2> &,
                                                     const Discretization<2> &,
                                                     const std::vector<Tensor<1, 2>> &, double);
template std::vector<std::string> find_wall_warnings(const SolidInput<3> &,
                                                     const Discretization<3> &,
                                                     const std::vector<Tensor<1, 3>> &, double);
template std::set<unsigned int> wall_ids(const SolidInput<2> &, const Discretization<2> &);
template std::set<unsigned int> wall_ids(const SolidInput<3> &, const Discretization<3> &);
template SurfaceInput<2> wall_patches(const SolidInput<2> &, const Discretization<2> &);
template SurfaceInput<3> wall_patches(const SolidInput<3> &, const Discretization<3> &);

} // namespace ifem
