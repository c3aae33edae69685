#include <ifem/base/text.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/meshes/open_ends.h>
#include <ifem/input/nearest_id.h>

#include <numeric>

namespace ifem {

namespace {

using BoundaryOfId = std::map<unsigned int, unsigned int>;

/// Lets the name `wall` stand for the flat ends that no boundary names otherwise.
template <int dim>
MeshIds with_unused_ends(const NamedSurface<dim> &surface, const std::vector<IdList> &lists) {
  std::set<unsigned int> unused = surface.flat_ends;
  MeshIds patches = surface.patches;
  for (const IdList &list : lists)
    for (const std::string &word : list.words)
      if (lower_case(word) != "wall" && lower_case(word) != "rest")
        for (const unsigned int id : patches.resolve({{word}, list.place}))
          unused.erase(id);
  for (const unsigned int id : unused)
    patches.names.emplace("wall", id);
  return patches;
}

template <int dim>
BoundaryOfId assign_patches(const NamedSurface<dim> &surface, const FluidInput<dim> &fluid) {
  const std::vector<IdList> lists = ids_of_boundaries(fluid.boundaries, surface.shape);
  const std::string listing =
      "; the surface has these patches:\n" + join(surface.list_patches(), "\n");
  BoundaryOfId result = with_unused_ends(surface, lists).assign(lists);
  for (const unsigned int id : surface.patches.ids)
    if (result.count(id) == 0)
      fluid.place.fail("no 'subsection Boundary NAME' has the patch " + std::to_string(id) +
                       listing);
  for (unsigned int b = 0; b < lists.size(); ++b) {
    const FluidBoundary::Type type = fluid.boundaries[b].type;
    if (type == FluidBoundary::Type::periodic)
      lists[b].place.fail("a Fluid/Domain has no periodic boundaries");
    if (type != FluidBoundary::Type::no_slip &&
        std::none_of(result.begin(), result.end(),
                     [&](const auto &entry) { return entry.second == b; }))
      lists[b].place.fail("the other boundaries leave no patch for this one" + listing);
  }
  return result;
}

template <int dim>
void extend_ends(PatchedSurface<dim> &surface, const FluidInput<dim> &fluid,
                 const BoundaryOfId &boundary_of_id, std::vector<unsigned int> &origins) {
  const DomainInput<dim> &input = *fluid.domain;
  constexpr double layers_in_diameter = 8;
  for (const auto &[id, patch] : measure_patches(surface))
    if (const FluidBoundary::Type type = fluid.boundaries[boundary_of_id.at(id)].type;
        patch.is_flat() && type != FluidBoundary::Type::no_slip &&
        type != FluidBoundary::Type::slip)
      meshes::extend_patch(
          surface, id,
          input.extension * patch.diameter() / patch.vector_area.norm() * patch.vector_area,
          static_cast<unsigned int>(std::ceil(layers_in_diameter * input.extension)), origins);
  try {
    meshes::finish_surface(surface, meshes::same_place * surface.box().extent().norm());
  } catch (const meshes::Unsupported &error) {
    const std::string cause = error.what();
    input.extension_place.fail("with the extensions, " + cause.substr(0, cause.find(';')) +
                               "; make them shorter");
  }
}

/// Scans come in millimetres or centimetres, and the constants of a liquid in SI units show that
/// the case is in metres.
template <int dim>
std::vector<std::string> check_size(const Polyhedron<dim> &surface, const FluidInput<dim> &fluid) {
  constexpr double least_density = 500, greatest_size = 2;
  const double size = surface.box().extent().norm();
  if (fluid.domain->has_scale || fluid.density < least_density || size < greatest_size)
    return {};
  return {fluid.domain->placing.file_place.name + ": the surface is " + to_text(size) +
          " across, and the fluid's Density suggests that the case is in metres. If the file is in "
          "millimetres, set Fluid/Domain/Scale = 1e-3."};
}

} // namespace

template <int dim>
std::shared_ptr<const DomainSurface<dim>> DomainSurface<dim>::make(const FluidInput<dim> &fluid) {
  NamedSurface<dim> named(*fluid.domain);
  const BoundaryOfId boundary_of_id = assign_patches(named, fluid);
  MeshIds patches = with_unused_ends(named, ids_of_boundaries(fluid.boundaries, named.shape));
  std::vector<std::string> description = named.list_patches();
  auto line = description.begin();
  for (const auto &[id, boundary] : boundary_of_id)
    *line++ += "; it is the boundary '" + fluid.boundaries[boundary].name + "'";
  for (const std::string &note : named.notes)
    description.push_back("  " + note);

  PatchedSurface<dim> &surface = named.shape;
  std::vector<std::string> warnings = check_size(surface, fluid);
  std::vector<unsigned int> origins(surface.vertices.size());
  std::iota(origins.begin(), origins.end(), 0);
  if (fluid.domain->extension > 0)
    extend_ends(surface, fluid, boundary_of_id, origins);
  std::optional<WallMotion<dim>> motion;
  if (fluid.domain->moves())
    motion.emplace(*fluid.domain, surface, origins);
  std::vector<unsigned int> boundaries;
  std::vector<bool> is_wall;
  for (const unsigned int id : surface.ids) {
    const FluidBoundary &boundary =
        fluid.boundaries[boundaries.emplace_back(boundary_of_id.at(id))];
    is_wall.push_back(!boundary.is_open() && boundary.type != FluidBoundary::Type::flow_rate);
  }

  const Tensor<1, dim> shift = tiny_shift(surface.box());
  for (Tensor<1, dim> &x : surface.vertices)
    x += shift;
  auto result = std::make_shared<DomainSurface>(DomainSurface{Interior<dim>(surface),
                                                              std::move(surface.ids),
                                                              std::move(boundaries),
                                                              {},
                                                              std::move(description),
                                                              std::move(warnings)});
  result->diameters = find_diameters(result->interior, is_wall);
  result->motion = std::move(motion);
  result->patches = std::move(patches);
  return result;
}

template struct DomainSurface<2>;
template struct DomainSurface<3>;

} // namespace ifem
