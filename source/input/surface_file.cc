#include <ifem/base/text.h>
#include <ifem/geometry/polygons.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/meshes/groups.h>
#include <ifem/input/meshes/mending.h>
#include <ifem/input/surface_file.h>
#include <ifem/input/surface_patches.h>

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

unsigned int dimension_of(const MeshFile &file) {
  unsigned int dimension = 0;
  for (const MeshFile::Element &element : file.elements)
    dimension = std::max(dimension, element.type->dimension);
  return dimension;
}

/// Returns the number of facets into which each edge of the file's elements is cut.
int steps_on_edges(const MeshFile &file) {
  const auto is_curved = [](const MeshFile::Element &element) {
    return element.type->order.size() > element.type->n_corners;
  };
  return std::any_of(file.elements.begin(), file.elements.end(), is_curved) ? 4 : 1;
}

/// Returns the file, if ifem has a reader of its own for it.
template <int dim>
std::optional<MeshFile> read_file_in_dimension(const MeshInput<dim> &input) {
  if (dim == 2 && lower_case(input.file.extension().string()) == ".stl")
    throw meshes::Unsupported("an STL file is a surface in 3D, but Dimension is 2");
  std::optional<MeshFile> file = meshes::read_by_ending(input.file, dim);
  if (meshes::is_surface_format(input.file) && dimension_of(*file) != dim - 1)
    throw meshes::Unsupported(dim == 3 ? "it has no faces"
                              : dimension_of(*file) == 2
                                  ? "it is a surface in 3D, but Dimension is 2"
                                  : "it has no lines");
  return file;
}

/// The file, if the highest of its elements are those of a surface.
template <int dim>
std::optional<MeshFile> read_file_of_surface(const MeshInput<dim> &input) {
  std::optional<MeshFile> file = read_file_in_dimension(input);
  return file && dimension_of(*file) == dim - 1 ? std::move(file) : std::nullopt;
}

/// An element that is in several groups belongs to the last.
template <int dim>
void add_surface_elements(const MeshFile &file, const MeshInput<dim> &input,
                          PatchedSurface<dim> &loose, MeshIds &patches) {
  unsigned int next_id = 1;
  for (const MeshFile::Group &group : file.groups)
    next_id = std::max(next_id, group.number.value_or(0) + 1);
  std::vector<unsigned int> ids(file.elements.size());
  for (const MeshFile::Group &group : file.groups) {
    const unsigned int id = group.number ? *group.number : next_id++;
    bool has_facets = false;
    for (const unsigned int e : group.elements) {
      ids[e] = id;
      has_facets = has_facets || file.elements[e].type->dimension == dim - 1;
    }
    for (std::size_t i = 0; i < group.names.size() && has_facets; ++i)
      patches.names.emplace(group.names[i], id);
  }
  const int n_steps = steps_on_edges(file);
  for (unsigned int e = 0; e < file.elements.size(); ++e)
    if (file.elements[e].type->dimension == dim - 1) {
      add_element_facets(file, e, input, loose, n_steps);
      loose.ids.resize(loose.facets.size(), ids[e]);
    }
}

/// It takes the corners of the cells alone.
template <int dim>
void add_boundary_of_cells(const MeshFile &file, const MeshInput<dim> &input,
                           PatchedSurface<dim> &loose, MeshIds &patches) {
  const meshes::GroupedMesh grouped(file, dim);
  patches.names = grouped.boundary_names;
  for (const meshes::Position &position : file.positions) {
    Tensor<1, dim> x;
    std::copy_n(position.begin(), dim, &x[0]);
    loose.vertices.push_back(input.placed(x));
  }
  for (const auto &[face, id] : grouped.boundary_ids) {
    Loop corners = face;
    if constexpr (dim == 3)
      if (corners.size() == 4) {
        // The corners are sorted by their numbers. Taken in turn, they enclose the greatest area.
        Loop best = corners;
        while (std::next_permutation(corners.begin() + 1, corners.end()))
          if (loop_area(corners, loose.vertices).norm() > loop_area(best, loose.vertices).norm())
            best = corners;
        corners = best;
        loose.add_facet({corners[0], corners[2], corners[3]}, id);
      }
    Facet<dim> facet;
    std::copy_n(corners.begin(), dim, facet.begin());
    loose.add_facet(facet, id);
  }
}

/// Takes away the elements that have the same corners as an earlier one, with a warning.
void drop_doubles(const MeshFile &file, const Place &place, std::vector<unsigned int> &elements,
                  std::vector<std::string> &warnings) {
  std::set<std::set<meshes::Position>> seen;
  const auto is_double = [&](const unsigned int element) {
    std::set<meshes::Position> corners;
    for (unsigned int i = 0; i < file.elements[element].type->n_corners; ++i)
      corners.insert(file.positions[file.nodes_of(element)[i]]);
    return corners.size() == file.elements[element].type->n_corners && !seen.insert(corners).second;
  };
  std::vector<unsigned int> singles, doubles;
  for (const unsigned int element : elements)
    (is_double(element) ? doubles : singles).push_back(element);
  elements = std::move(singles);
  if (doubles.empty())
    return;
  const meshes::Position &x = file.positions[file.nodes_of(doubles[0])[0]];
  warnings.push_back(place.name + ": " + std::to_string(doubles.size()) +
                     " facet(s) repeat another, and are left out; the first has a corner at " +
                     to_text(Tensor<1, 3>({x[0], x[1], x[2]})) + " in the file.");
}

/// A triangle becomes three patches, one at each corner.
template <int dim>
void add_element_patches(const std::shared_ptr<const MeshFile> &file, const unsigned int element,
                         const meshes::GroupedMesh &grouped, const MeshInput<dim> &input,
                         std::vector<SurfacePatch<dim>> &patches) {
  const auto id_of = [&](const unsigned int first, const unsigned int second) {
    const std::set<unsigned int> ends = {file->nodes_of(element)[first],
                                         file->nodes_of(element)[second]};
    const auto found = grouped.boundary_ids.find({ends.begin(), ends.end()});
    return found == grouped.boundary_ids.end() ? 0 : found->second;
  };
  const auto at = [file, element, &input](const double s, const double t) {
    return input.placed(point_of_element<dim>(*file, element, s, t));
  };
  if constexpr (dim == 2)
    patches.push_back(
        {[at](const Tensor<1, 1> &unit) { return at(unit[0], 0); }, {id_of(0, 0), id_of(1, 1)}});
  else if (!file->elements[element].type->is_simplex())
    patches.push_back({[at](const Tensor<1, 2> &unit) { return at(unit[0], unit[1]); },
                       {id_of(0, 2), id_of(1, 3), id_of(0, 1), id_of(2, 3)}});
  else
    add_triangle_patches(
        [at](const std::array<double, 3> &weights) { return at(weights[1], weights[2]); },
        {id_of(0, 1), id_of(1, 2), id_of(2, 0)}, 0, patches);
}

} // namespace

template <int dim>
std::optional<SurfaceInput<dim>> read_surface_elements(const MeshInput<dim> &input) {
  std::optional<SurfaceInput<dim>> surface;
  meshes::report_faults(input.file, input.file_place, [&] {
    std::optional<MeshFile> found = read_file_of_surface(input);
    if (!found)
      return;
    const auto file = std::make_shared<const MeshFile>(*std::move(found));
    const meshes::GroupedMesh grouped(*file, dim - 1);
    surface = SurfaceInput<dim>{{}, 1, grouped.boundary_names};
    for (const std::string &warning : file->warnings)
      surface->warnings.push_back(join({input.file_place.name, warning + "."}, ": "));
    std::vector<unsigned int> elements = grouped.cells;
    drop_doubles(*file, input.file_place, elements, surface->warnings);
    surface->region_names = grouped.region_names;
    std::vector<unsigned int> regions(file->elements.size());
    for (std::size_t c = 0; c < grouped.cells.size(); ++c)
      regions[grouped.cells[c]] = grouped.regions[c];
    for (const unsigned int element : elements) {
      std::size_t p = surface->patches.size();
      add_element_patches(file, element, grouped, input, surface->patches);
      for (; p < surface->patches.size(); ++p)
        surface->patches[p].region = regions[element];
    }
  });
  return surface;
}

template <int dim>
std::optional<Polyhedron<dim>> read_surface(const MeshInput<dim> &input,
                                            std::vector<std::string> &warnings) {
  if (input.file.empty())
    return std::nullopt;
  std::optional<Polyhedron<dim>> surface;
  meshes::report_faults(input.file, input.file_place, [&] {
    const std::optional<MeshFile> file = read_file_of_surface(input);
    if (!file)
      return;
    const int n_steps = steps_on_edges(*file);
    std::vector<unsigned int> elements;
    for (unsigned int e = 0; e < file->elements.size(); ++e)
      if (file->elements[e].type->dimension == dim - 1)
        elements.push_back(e);
    drop_doubles(*file, input.file_place, elements, warnings);
    Polyhedron<dim> loose;
    for (const unsigned int e : elements)
      add_element_facets(*file, e, input, loose, n_steps);
    // A sound surface keeps its vertices in their order, by which a checkpoint knows it.
    try {
      surface = meshes::close_surface(loose);
    } catch (const meshes::Unsupported &) {
      std::vector<std::string> notes;
      surface = meshes::mend_body(loose, notes);
      for (const std::string &note : notes)
        warnings.push_back(join({input.file_place.name, note}, ": "));
    }
  });
  return surface;
}

template <int dim>
PatchedSurface<dim> read_loose_surface(const MeshInput<dim> &input, MeshIds &patches) {
  PatchedSurface<dim> loose;
  meshes::report_faults(input.file, input.file_place, [&] {
    const std::optional<MeshFile> file = read_file_in_dimension(input);
    if (!file)
      throw meshes::Unsupported(
          "its ending is not that of a format that ifem reads as a surface: "
          ".stl, .vtp, .obj, .ply, .off, .msh, .vtk, .vtu, .inp, .unv or .exo");
    if (dimension_of(*file) == dim - 1)
      add_surface_elements(*file, input, loose, patches);
    else if (dimension_of(*file) == dim)
      add_boundary_of_cells(*file, input, loose, patches);
    else
      throw meshes::Unsupported("it has elements of dimension " +
                                std::to_string(dimension_of(*file)) + ", but Dimension is " +
                                std::to_string(dim));
    const double thickness = 1e-6 * loose.box().extent().norm() / input.scale;
    for (const meshes::Position &x : file->positions)
      if (dim == 2 && std::abs(x[2] - file->positions[0][2]) > thickness)
        throw meshes::Unsupported("it does not lie in a plane of constant z, but Dimension is 2");
  });
  patches.ids.insert(loose.ids.begin(), loose.ids.end());
  return loose;
}

template PatchedSurface<2> read_loose_surface(const MeshInput<2> &, MeshIds &);
template PatchedSurface<3> read_loose_surface(const MeshInput<3> &, MeshIds &);
template std::optional<SurfaceInput<2>> read_surface_elements(const MeshInput<2> &);
template std::optional<SurfaceInput<3>> read_surface_elements(const MeshInput<3> &);
template std::optional<Polyhedron<2>> read_surface(const MeshInput<2> &,
                                                   std::vector<std::string> &);
template std::optional<Polyhedron<3>> read_surface(const MeshInput<3> &,
                                                   std::vector<std::string> &);

} // namespace ifem
