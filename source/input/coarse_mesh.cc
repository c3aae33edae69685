#include <ifem/base/text.h>
#include <ifem/input/meshes/conversion.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/meshes/mesh_warnings.h>
#include <ifem/input/meshes/scanner.h>

#include <deal.II/grid/grid_in.h>

#include <fstream>
#include <set>

namespace ifem {

namespace {

/// GridIn makes room for the nodes that a UCD file announces before it reads one.
void check_ucd_counts(const std::string &content) {
  meshes::Scanner in(content);
  while (in.peek().substr(0, 1) == "#") {
    in.word();
    in.line();
  }
  in.count();
  in.count();
}

template <int dim>
ElementMesh<dim> read_with_grid_in(const MeshInput<dim> &input, const std::string &format) {
  if (format == "inp" || format == "ucd")
    check_ucd_counts(meshes::read_bytes(input.file));
  dealii::Triangulation<dim> triangulation;
  dealii::GridIn<dim> reader(triangulation);
  std::ifstream in(input.file);
  reader.read(in, dealii::GridIn<dim>::parse_format(format));
  if (triangulation.n_cells() == 0)
    throw meshes::BadMesh("it has no cells");

  ElementMesh<dim> mesh;
  mesh.positions.assign(triangulation.get_vertices().begin(), triangulation.get_vertices().end());
  std::map<std::pair<unsigned int, unsigned int>, std::vector<unsigned int>> by_kind;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    if (!cell->reference_cell().is_simplex() && !cell->reference_cell().is_hyper_cube())
      meshes::refuse_elements("wedges or pyramids");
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
    mesh.blocks.push_back({kind.first == dim + 1,
                           std::vector(nodes.size() / kind.first, kind.second),
                           kind.first,
                           nodes,
                           {}});
  return mesh;
}

[[noreturn]] void refuse_ending(const std::string &ending) {
  const auto is_among = [&](const std::string &list) {
    return !ending.empty() && (list + " ").find(ending + " ") != std::string::npos;
  };
  std::string advice =
      "Convert it with 'meshio convert FILE NEW.vtu', or with 'gmsh FILE -save -o NEW.msh'";
  if (is_among(".xdmf .xmf .h5 .xml"))
    advice = "Convert it with 'meshio convert FILE NEW.vtu', which keeps the cells' tags";
  else if (is_among(".med .rmed .hdf"))
    advice = "Export it from Salome as UNV, or convert it with 'gmsh FILE.med -save -o NEW.msh'";
  else if (is_among(".pvtu .pvd .vtm .vts .vti .vtr .vtkhdf"))
    advice =
        "In ParaView apply the filter 'Merge Blocks' or 'Append Datasets', and save that as .vtu";
  else if (is_among(".step .stp .iges .igs .brep .cub .cub5"))
    advice = "This file holds a shape: fill it with cells in gmsh, Cubit or Salome. Its surface as "
             "an STL file is enough for Fluid/Domain, and for a solid with Kind = rigid";
  else if (is_among(".gz .zip .bz2 .xz"))
    advice = "Unpack it first";
  throw meshes::Unsupported("its ending is not that of a format that ifem reads: .msh, .inp, .vtk, "
                            ".vtu, .unv, .e, .exo, .g, "
                            ".ucd, .xda, .dbmesh or .dat. " +
                            advice);
}

template <int dim>
ElementMesh<dim> read_file(const MeshInput<dim> &input, MeshAnnotations<dim> &annotations) {
  const std::string ending = lower_case(input.file.extension().string());
  if (meshes::is_surface_format(input.file))
    throw meshes::Unsupported(
        "it holds a surface, and no cells. For the fluid inside it, name it as "
        "Fluid/Domain/Surface. A solid with Kind = rigid or membrane needs no cells either; for "
        "any other, fill it with cells in gmsh, Cubit or Salome");
  if (const auto file = meshes::read_by_ending(input.file, dim))
    return meshes::to_element_mesh(*file, input.file_place, annotations);
  if (std::set<std::string>{".inp", ".ucd", ".vtu", ".xda", ".dbmesh", ".dat", ".plt", ".tecplot"}
          .count(ending) > 0)
    return read_with_grid_in(input, ending.substr(1));
  refuse_ending(ending);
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

  meshes::report_faults(input.file, input.file_place,
                        [&] { read_file(input, annotations).build(triangulation, annotations); });
  for (const std::string &warning :
       meshes::find_warnings(triangulation, input, !annotations.curved_middles.empty()))
    annotations.warnings.push_back(warning);
  const std::string file_name = "'" + input.file.string() + "'";
  for (std::string &warning : annotations.warnings)
    warning = join({input.file_place.name, file_name, warning.append(".")}, ": ");
  return annotations;
}

template MeshAnnotations<2> read_coarse_mesh(const MeshInput<2> &, dealii::Triangulation<2> &);
template MeshAnnotations<3> read_coarse_mesh(const MeshInput<3> &, dealii::Triangulation<3> &);

} // namespace ifem
