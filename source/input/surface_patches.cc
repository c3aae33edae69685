#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/geometry/remeshing/even_patches.h>
#include <ifem/input/mesh.h>
#include <ifem/input/surface_patches.h>

namespace ifem {

namespace {

/// A high degree keeps the shape of a curved face when the patch is cut.
template <int dim>
SurfaceInput<dim> boundary_patches(const MeshInput<dim> &input, const Ranks &ranks) {
  constexpr unsigned int degree = 4;
  Mesh<dim> mesh(input, ranks, false);
  mesh.refine();
  SurfaceInput<dim> result{{}, 1, {}, mesh.warnings()};
  for (const auto &cell : mesh.triangulation().active_cell_iterators())
    for (const unsigned int face : cell->face_indices())
      if (cell->at_boundary(face))
        result.patches.push_back({[face, map = CellMap<dim>(degree, mesh.nodes({cell}, degree)[0])](
                                      const Tensor<1, dim - 1> &unit) {
          Tensor<1, dim, Simd> reference;
          for (unsigned int d = 0, a = 0; d < dim; ++d)
            reference[d] = d == face / 2 ? face % 2 : unit[a++];
          return lane(map.frame_at(reference).position, 0);
        }});
  return result;
}

} // namespace

template <int dim>
SurfaceInput<dim> read_patches(const MeshInput<dim> &input, const Ranks &ranks) {
  if (input.refine_where.is_given())
    input.refine_where.place().fail(
        "a membrane or a shell cannot be refined locally; grade its mesh file");
  std::optional<SurfaceInput<dim>> surface;
  ranks.together<InputError>([&] {
    surface = input.file.empty() ? generate_patches(input) : read_surface_elements(input);
  });
  if (!surface)
    return boundary_patches(input, ranks);
  surface->min_cells = std::max(surface->min_cells, 1U << std::min(input.refinements, 30U));
  return *surface;
}

template <int dim>
void remesh(SurfaceInput<dim> &surface, const double size, const Place &place) {
  try {
    const SurfaceMesh<dim> mesh(surface.patches, surface.min_cells);
    LabelledSurface<dim> given;
    given.vertices = mesh.nodes;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (Facet<dim> facet : cell_facets<dim>()) {
        for (unsigned int &v : facet)
          v = mesh.cells[c][v];
        given.add_facet(facet, mesh.regions[c]);
      }
    for (const auto &[cell, side, id] : mesh.edges)
      for (const unsigned int node : mesh.side_nodes(cell, side))
        given.rim_ids[std::minmax(node, mesh.side_nodes(cell, side)[dim - 2])] = id;
    double area = 0;
    for (std::size_t f = 0; f < given.facets.size(); ++f)
      area += given.area(f).norm();
    require_cells(area / std::pow(size, dim - 1), place);
    given.sizes.assign(given.facets.size(), size);
    surface.patches = even_patches(std::move(given));
    surface.min_cells = 1;
  } catch (const std::invalid_argument &error) {
    place.fail(std::string("the surface cannot be remeshed: ") + error.what());
  }
}

void require_cells(const double n, const Place &place) {
  constexpr double most = 1e6;
  if (n > most)
    place.fail("that would make " + to_text(std::round(n)) + " cells; check its units");
}

template void remesh(SurfaceInput<2> &, double, const Place &);
template void remesh(SurfaceInput<3> &, double, const Place &);
template SurfaceInput<2> read_patches(const MeshInput<2> &, const Ranks &);
template SurfaceInput<3> read_patches(const MeshInput<3> &, const Ranks &);

} // namespace ifem
