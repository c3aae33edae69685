#include <ifem/base/text.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/surface_file.h>

namespace ifem {

namespace {

using meshes::MeshFile;

/// The point of an element of the surface at s and t, which count from its first corner.
template <int dim>
Tensor<1, dim> point_of_element(const MeshFile &file, const unsigned int element, const double s,
                                const double t) {
  const meshes::ElementType &type = *file.elements[element].type;
  std::vector<double> weights = {1 - s - t, s, t};
  if (!type.is_simplex())
    weights = {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t};
  weights.resize(type.n_corners);
  if (type.order.size() > type.n_corners)
    weights = type.node_weights(weights);
  Tensor<1, dim> x;
  for (std::size_t i = 0; i < weights.size(); ++i)
    for (int d = 0; d < dim; ++d)
      x[d] += weights[i] * file.positions[file.nodes_of(element)[i]][d];
  return x;
}

template <int dim>
void add_element_facets(const MeshFile &file, const unsigned int element,
                        const MeshInput<dim> &input, Polyhedron<dim> &loose, const int n) {
  const auto add = [&](const std::array<std::array<int, 2>, 3> &steps) {
    Facet<dim> &facet = loose.facets.emplace_back();
    for (int k = 0; k < dim; ++k) {
      facet[k] = loose.vertices.size();
      loose.vertices.push_back(input.placed(
          point_of_element<dim>(file, element, 1. * steps[k][0] / n, 1. * steps[k][1] / n)));
    }
  };
  const int last = file.elements[element].type->is_simplex() ? n : 2 * n;
  for (int j = 0; j < (dim == 2 ? 1 : n); ++j)
    for (int i = 0; i < n && i + j < last; ++i) {
      add({{{i, j}, {i + 1, j}, {i, j + 1}}});
      if (dim == 3 && i + j + 1 < last)
        add({{{i + 1, j}, {i + 1, j + 1}, {i, j + 1}}});
    }
}

} // namespace

template <int dim>
std::optional<Polyhedron<dim>> read_surface(const MeshInput<dim> &input) {
  if (input.file.empty())
    return std::nullopt;
  std::optional<Polyhedron<dim>> surface;
  meshes::report_faults(input.file, input.file_place, [&] {
    if (dim == 2 && lower_case(input.file.extension().string()) == ".stl")
      throw meshes::Unsupported("an STL file is a surface in 3D, but Dimension is 2");
    const std::optional<MeshFile> file = meshes::read_by_ending(input.file, dim);
    if (!file)
      return;
    unsigned int dimension = 0;
    bool is_curved = false;
    for (const MeshFile::Element &element : file->elements) {
      dimension = std::max(dimension, element.type->dimension);
      is_curved = is_curved || element.type->order.size() > element.type->n_corners;
    }
    if (dimension != dim - 1)
      return;
    constexpr int steps_on_curved_edges = 4;
    Polyhedron<dim> loose;
    for (unsigned int e = 0; e < file->elements.size(); ++e)
      if (file->elements[e].type->dimension == dimension)
        add_element_facets(*file, e, input, loose, is_curved ? steps_on_curved_edges : 1);
    surface = meshes::close_surface(loose);
  });
  return surface;
}

template std::optional<Polyhedron<2>> read_surface(const MeshInput<2> &);
template std::optional<Polyhedron<3>> read_surface(const MeshInput<3> &);

} // namespace ifem
