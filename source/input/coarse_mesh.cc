#include <ifem/base/text.h>
#include <ifem/input/element_mesh.h>
#include <ifem/input/text_file.h>

#include <deal.II/grid/grid_in.h>

#include <fstream>

namespace ifem {

namespace {

template <int dim>
ElementMesh<dim> read_with_grid_in(const MeshInput<dim> &input) {
  const std::string formats = dealii::GridIn<dim>::get_format_names();
  const std::string extension = lower_case(input.file.extension().string());
  const std::map<std::string, std::string> aliases = {
      {".inp", "ucd"}, {".dat", "tecplot"}, {".plt", "tecplot"}, {".e", "exodusii"}};
  const std::string format = aliases.count(extension) > 0
                                 ? aliases.at(extension)
                                 : extension.substr(extension.empty() ? 0 : 1);
  if (("|" + formats + "|").find("|" + format + "|") == std::string::npos)
    input.file_place.fail("'" + input.file.string() + "' has no known ending; the formats are " +
                          join(split(formats, '|'), ", "));

  dealii::Triangulation<dim> triangulation;
  dealii::GridIn<dim> reader(triangulation);
  // Abaqus and UCD share an ending; only the first has lines that start with a star.
  char first = 0;
  std::ifstream(input.file) >> first;
  reader.read(input.file.string(), dealii::GridIn<dim>::parse_format(
                                       extension == ".inp" && first == '*' ? "abaqus" : format));

  ElementMesh<dim> mesh;
  mesh.positions.assign(triangulation.get_vertices().begin(), triangulation.get_vertices().end());
  std::map<std::pair<unsigned int, unsigned int>, std::vector<unsigned int>> by_kind;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    if (!cell->reference_cell().is_simplex() && !cell->reference_cell().is_hyper_cube())
      input.file_place.fail("the mesh has wedges or pyramids; use tetrahedra or hexahedra");
    for (const unsigned int v : cell->vertex_indices())
      by_kind[{cell->n_vertices(), cell->material_id()}].push_back(cell->vertex_index(v));
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        std::vector<unsigned int> corners;
        for (const unsigned int v : face->vertex_indices())
          corners.push_back(face->vertex_index(v));
        std::sort(corners.begin(), corners.end());
        mesh.boundary_ids[corners] = face->boundary_id();
      }
  }
  for (auto &[kind, nodes] : by_kind)
    mesh.blocks.push_back({kind.first == dim + 1, kind.second, kind.first, std::move(nodes), {}});
  return mesh;
}

} // namespace

template <int dim>
MeshAnnotations<dim> read_coarse_mesh(const MeshInput<dim> &input,
                                      dealii::Triangulation<dim> &triangulation) {
  MeshAnnotations<dim> annotations;
  if (input.file.empty()) {
    generate_mesh(input, triangulation);
    return annotations;
  }

  require_file(input.file, input.file_place);
  const std::string extension = lower_case(input.file.extension().string());
  const bool is_gmsh = extension.rfind(".msh", 0) == 0 || extension == ".geo";
  try {
    (is_gmsh ? read_gmsh(input.file, input.file_place, annotations) : read_with_grid_in(input))
        .build(triangulation, annotations);
  } catch (const InputError &) {
    throw;
  } catch (const dealii::ExceptionBase &error) {
    std::ostringstream cause;
    error.print_info(cause);
    input.file_place.fail("'" + input.file.string() +
                          "' holds no valid mesh: " + squeeze(cause.str()));
  } catch (const std::exception &error) {
    input.file_place.fail("'" + input.file.string() + "' holds no valid mesh: " + error.what());
  }
  return annotations;
}

template MeshAnnotations<2> read_coarse_mesh(const MeshInput<2> &, dealii::Triangulation<2> &);
template MeshAnnotations<3> read_coarse_mesh(const MeshInput<3> &, dealii::Triangulation<3> &);

} // namespace ifem
