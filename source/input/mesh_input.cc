#include <ifem/base/rotations.h>
#include <ifem/input/meshes/simvascular.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

/// Exact for right angles, so that cells along the axes stay so.
template <int dim>
Tensor<2, dim> rotation_about(const int axis, const double degrees) {
  const bool is_right = std::fmod(degrees, 90) == 0;
  const auto tidy = [&](const double x) { return is_right ? std::round(x) : x; };
  Axial<dim> unit;
  unit[axis] = 1;
  const Tensor<2, dim> K = skew<dim>(unit);
  const double angle = degrees * M_PI / 180;
  return plus_identity(tidy(std::sin(angle)) * K + (1 - tidy(std::cos(angle))) * K * K, 1);
}

} // namespace

template <int dim>
void read_placing(const Section &section, MeshInput<dim> &mesh) {
  const std::vector<double> scales = section.reals(
      {"Scale", "1", "", "Multiplies the coordinates: one number for all, or one for each axis."},
      Range::positive(), {1, dim});
  const std::vector<double> angles =
      section.reals({"Rotation", "", "degrees",
                     "Turns the mesh anticlockwise about the origin, after Scale: one angle in 2D, "
                     "and in 3D three, about x, y and z in turn."},
                    Range::any(), {0, n_rotations<dim>});
  mesh.offset =
      read_point<dim>(section, {"Offset", "", "m", "Moves the mesh, after Scale and Rotation."});

  mesh.scale = scales[0];
  if (scales.size() == 1 && angles.empty())
    return;
  Tensor<2, dim> shape;
  for (unsigned int d = 0; d < dim; ++d)
    shape[d][d] = scales[d % scales.size()] / mesh.scale;
  for (unsigned int axis = 0; axis < angles.size(); ++axis)
    shape = rotation_about<dim>(axis, angles[axis]) * shape;
  mesh.shape = shape;
}

template <int dim>
void read_local_refinement(const Section &section, MeshInput<dim> &mesh) {
  mesh.refine_where = section.formula(
      {"Refine where", "", "",
       "A formula of position, and of the 'cell_size' of the cell at hand. Cells in which it is "
       "positive are refined further."},
      1, std::string("xyz", dim) + "h", [](const std::string &text) { return text; });
  mesh.local_refinements =
      section.integer({"Local refinements", "1", "", "How often Refine where is applied."}, 0, 20);
  if (mesh.local_refinements > 1 && !section.is_set("Refine where"))
    section.has_no_effect("Local refinements", "Refine where");
}

template <int dim>
MeshInput<dim> read_mesh(const Section &section) {
  MeshInput<dim> mesh;
  mesh.file =
      section.file({"File", "", "",
                    "A mesh in the format of gmsh, Abaqus, VTK, VTU, UNV, Exodus or UCD. "
                    "A rigid body, a membrane or a shell may be a surface, such as an STL file. It "
                    "takes the place of Generator and Arguments."});
  mesh.file = meshes::volume_mesh_in(mesh.file);
  if (mesh.file.empty()) {
    mesh.generator =
        squeeze(section.text({"Generator", "hyper_cube", "",
                              "The name of a function of deal.II's GridGenerator. For "
                              "a membrane or a shell also hyper_sphere, red_cell or sheet."}));
    mesh.arguments = section.arguments(
        {"Arguments", "0 : 1 : true", "",
         "All arguments of that function, with colons between them. Pass true for 'colorize' to "
         "give each side an id of its own."});
  }
  section.not_used("Generator", "File");
  section.not_used("Arguments", "File");
  mesh.mapping = section.vector_formula(
      {"Mapping", "", "",
       "Where each point of the generator or the file goes, before Scale: a formula of its "
       "position. The cells follow it however they are refined. Blank is where it is."},
      Section::Of::position);
  read_placing(section, mesh);
  mesh.refinements =
      section.integer({"Refinements", "0", "", "How often every cell is halved."}, 0, 40);
  read_local_refinement(section, mesh);
  mesh.place = section.place();
  mesh.generator_place = section.place("Generator");
  mesh.arguments_place = section.place("Arguments");
  mesh.file_place = section.place("File");
  mesh.refinements_place = section.place("Refinements");
  return mesh;
}

template void read_placing(const Section &, MeshInput<2> &);
template void read_local_refinement(const Section &, MeshInput<2> &);
template void read_placing(const Section &, MeshInput<3> &);
template void read_local_refinement(const Section &, MeshInput<3> &);
template MeshInput<2> read_mesh(const Section &);
template MeshInput<3> read_mesh(const Section &);

} // namespace ifem
