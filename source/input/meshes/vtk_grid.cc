#include <ifem/base/text.h>
#include <ifem/input/meshes/scanner.h>
#include <ifem/input/meshes/vtk_grid.h>

#include <cmath>
#include <cstdint>

namespace ifem::meshes {

namespace {

template <typename T>
std::vector<double> decode_as(const std::string_view bytes, const bool is_swapped) {
  std::vector<double> values(bytes.size() / sizeof(T));
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<double>(from_bytes<T>(&bytes[i * sizeof(T)], is_swapped));
  return values;
}

Shape shape_of(const std::size_t type, const std::size_t n_nodes) {
  static const std::map<Shape, std::vector<std::size_t>> types = {
      {Shape::point, {1}},
      {Shape::line, {3, 21, 68}},
      {Shape::triangle, {5, 22, 34, 69}},
      {Shape::quadrilateral, {8, 9, 23, 28, 70}},
      {Shape::tetrahedron, {10, 24, 71}},
      {Shape::hexahedron, {11, 12, 25, 29}},
      {Shape::wedge, {13, 26, 31, 32, 73}},
      {Shape::pyramid, {14, 27, 37, 74}}};
  // Polylines, polygons and Lagrange hexahedra that are something simpler.
  static const std::map<std::pair<std::size_t, std::size_t>, Shape> special_cases = {
      {{4, 2}, Shape::line},
      {{7, 3}, Shape::triangle},
      {{7, 4}, Shape::quadrilateral},
      {{72, 8}, Shape::hexahedron}};
  for (const auto &[shape, numbers] : types)
    if (std::count(numbers.begin(), numbers.end(), type) > 0)
      return shape;
  if (const auto found = special_cases.find({type, n_nodes}); found != special_cases.end())
    return found->second;
  refuse_elements(type == 7    ? "polygons"
                  : type == 42 ? "polyhedra"
                               : "cells of VTK's type " + std::to_string(type));
}

void add_cells(const VtkGrid &grid, MeshFile &mesh) {
  if (grid.offsets.size() != grid.types.size())
    throw BadMesh("it has " + std::to_string(grid.offsets.size()) + " cells, but " +
                  std::to_string(grid.types.size()) + " cell types");
  std::vector<unsigned int> nodes;
  for (std::size_t c = 0, first = 0; c < grid.types.size(); ++c, nodes.clear()) {
    const std::size_t end = checked_index(grid.offsets[c], grid.connectivity.size() + 1, "offset");
    for (; first < end; ++first)
      nodes.push_back(checked_index(grid.connectivity[first], mesh.positions.size(), "point"));
    const std::size_t type = checked_index(grid.types[c], 256, "cell type");
    const Shape shape = shape_of(type, nodes.size());
    const ElementType &element = element_type(shape, nodes.size(), NodeOrder::vtk);
    constexpr std::size_t pixel = 8, voxel = 11;
    if (type == pixel || type == voxel)
      for (std::size_t i = 2; i < element.n_corners; i += 4)
        std::swap(nodes[i], nodes[i + 1]);
    mesh.add_element(element, nodes);
  }
}

/// The first array that has one of these names, whatever their case, blanks and underscores.
const VtkGrid::Array *find_array(const VtkGrid &grid, const std::vector<std::string> &names) {
  for (const std::string &wanted : names)
    for (const auto &[name, array] : grid.arrays) {
      std::string plain = lower_case(name);
      plain.erase(std::remove_if(plain.begin(), plain.end(),
                                 [](const char c) { return c == ' ' || c == '_'; }),
                  plain.end());
      if (plain == wanted)
        return &array;
    }
  return nullptr;
}

/// meshio turns cell sets into one array. Its name is all their names, joined by the first of some
/// signs that none of them has. A value is the index of a set, or -1.
std::vector<std::string> set_names(const std::string &name, const VtkGrid::Array &array) {
  if (!array.is_integer || array.values.empty() || name.rfind("gmsh:", 0) == 0)
    return {};
  const auto [min, max] = std::minmax_element(array.values.begin(), array.values.end());
  std::vector<std::string> fitting;
  for (const char sign : {'-', '_', '#', '+', '/'}) {
    std::vector<std::string> names = split(name, sign);
    const auto n = static_cast<double>(names.size());
    if (*min >= -1 && *max + 1 == n)
      return names;
    if (*min >= -1 && *max < n && fitting.empty())
      fitting = names;
    if (n == 1)
      break;
  }
  return fitting;
}

/// meshio takes gmsh's lists of bounding entities for one more cell set, which then hides the true
/// set of a few cells. Such a cell has the set of the others of its entity or its physical group.
void mend_sets(const VtkGrid &grid, const MeshFile &mesh, const double wrong,
               std::vector<double> &sets) {
  for (const char *name : {"gmsh:geometrical", "gmsh:physical"})
    if (const VtkGrid::Array *tags = find_array(grid, {name})) {
      std::map<std::pair<unsigned int, double>, double> set_of_tag;
      for (const bool is_learning : {true, false})
        for (std::size_t c = 0; c < sets.size(); ++c) {
          const std::pair key(mesh.elements[c].type->dimension, tags->values[c]);
          if (is_learning && sets[c] != wrong)
            set_of_tag[key] = sets[c];
          else if (!is_learning && sets[c] == wrong && set_of_tag.count(key) > 0)
            sets[c] = set_of_tag[key];
        }
    }
}

void add_sets(const VtkGrid &grid, const std::vector<std::string> &names, std::vector<double> sets,
              MeshFile &mesh) {
  for (std::size_t s = names.size(); s-- > 0;) {
    if (names[s].rfind("gmsh:", 0) == 0) {
      mend_sets(grid, mesh, static_cast<double>(s), sets);
      continue;
    }
    MeshFile::Group &group = mesh.groups.emplace_back(MeshFile::Group{{names[s]}, {}});
    for (unsigned int c = 0; c < sets.size(); ++c)
      if (sets[c] == static_cast<double>(s))
        group.elements.push_back(c);
  }
}

/// Arrays of whole numbers that are not groups.
bool is_bookkeeping(const std::string &name) {
  const std::string lower = lower_case(name);
  const auto words = {"global", "original", "pedigree", "manifold", "vtk", "geometrical", "level"};
  return std::any_of(words.begin(), words.end(),
                     [&](const char *word) { return lower.find(word) != std::string::npos; });
}

void add_groups(const VtkGrid &grid, MeshFile &mesh) {
  const VtkGrid::Array *of_cells =
      find_array(grid, {"materialid", "cellentityids", "gmsh:physical", "celltags", "medit:ref",
                        "modelregionid", "materialids", "objectid", "blockid", "regionid"});
  const VtkGrid::Array *of_faces = find_array(grid, {"boundaryid", "modelfaceid"});
  std::vector<const VtkGrid::Array *> others;
  for (const auto &[name, array] : grid.arrays)
    if (&array != of_cells && &array != of_faces && !is_bookkeeping(name)) {
      if (const auto names = set_names(name, array); grid.is_from_meshio && !names.empty())
        add_sets(grid, names, array.values, mesh);
      else if (array.is_integer)
        others.push_back(&array);
    }
  if (of_cells == nullptr && others.size() == 1)
    of_cells = others[0];

  unsigned int dimension = 0;
  for (const MeshFile::Element &element : mesh.elements)
    dimension = std::max(dimension, element.type->dimension);
  // The families of a MED file have negative numbers. Elsewhere these mean no group.
  const VtkGrid::Array *families = find_array(grid, {"celltags"});
  std::map<unsigned int, MeshFile::Group> groups;
  for (unsigned int c = 0; c < mesh.elements.size(); ++c) {
    const bool is_face = mesh.elements[c].type->dimension < dimension;
    const VtkGrid::Array *array = is_face && of_faces != nullptr ? of_faces : of_cells;
    if (array != nullptr && (array->values[c] > 0 || (array == families && array->values[c] < 0)))
      groups[checked_id(std::abs(array->values[c]))].elements.push_back(c);
  }
  for (auto &[number, group] : groups) {
    group.number = number;
    mesh.groups.push_back(std::move(group));
  }
}

/// Splits the cells of polygonal data into segments and triangles. Its groups are those that
/// SimVascular, vmtk or ParaView would number.
void add_polygonal_cells(const VtkGrid &grid, MeshFile &mesh) {
  const VtkGrid::Array *ids =
      find_array(grid, {"modelfaceid", "cellentityids", "boundaryid", "faceid", "patchid",
                        "gmsh:physical", "stlsolidlabeling", "groupids", "materialids"});
  std::map<unsigned int, MeshFile::Group> groups;
  std::vector<unsigned int> nodes;
  for (std::size_t c = 0, first = 0; c < grid.types.size(); ++c, nodes.clear()) {
    const std::size_t end = checked_index(grid.offsets[c], grid.connectivity.size() + 1, "offset");
    for (; first < end; ++first)
      nodes.push_back(checked_index(grid.connectivity[first], mesh.positions.size(), "point"));
    unsigned int element = mesh.elements.size();
    if (grid.types[c] == VtkGrid::polygons)
      mesh.add_polygon(nodes);
    for (std::size_t i = 2; i < nodes.size() && grid.types[c] == VtkGrid::strips; ++i)
      mesh.add_polygon({nodes[i - 2 + i % 2], nodes[i - 1 - i % 2], nodes[i]});
    for (std::size_t i = 1; i < nodes.size() && grid.types[c] == VtkGrid::lines; ++i)
      mesh.add_element(element_type(Shape::line, 2, NodeOrder::vtk), {nodes[i - 1], nodes[i]});
    for (; element < mesh.elements.size() && ids != nullptr && ids->values[c] > 0; ++element)
      groups[checked_id(ids->values[c])].elements.push_back(element);
  }
  for (auto &[number, group] : groups) {
    group.number = number;
    mesh.groups.push_back(std::move(group));
  }
}

} // namespace

VtkNumber::VtkNumber(const std::string &name) {
  static const std::map<std::string, std::string> legacy_names = {{"char", "int8"},
                                                                  {"signed_char", "int8"},
                                                                  {"unsigned_char", "uint8"},
                                                                  {"short", "int16"},
                                                                  {"unsigned_short", "uint16"},
                                                                  {"int", "int32"},
                                                                  {"unsigned_int", "uint32"},
                                                                  {"long", "int64"},
                                                                  {"unsigned_long", "uint64"},
                                                                  {"vtkidtype", "int32"},
                                                                  {"float", "float32"},
                                                                  {"double", "float64"}};
  std::string plain = lower_case(name);
  if (legacy_names.count(plain) > 0)
    plain = legacy_names.at(plain);
  else if (plain.rfind("vtktype", 0) == 0)
    plain.erase(0, std::strlen("vtktype"));
  for (const auto &[family, prefix] : {std::pair(Kind::signed_integer, "int"),
                                       {Kind::unsigned_integer, "uint"},
                                       {Kind::real, "float"}})
    for (size = family == Kind::real ? 4 : 1, kind = family; size <= 8; size *= 2)
      if (plain == prefix + std::to_string(8 * size))
        return;
  throw BadMesh(excerpt(name) + " is no type of number");
}

std::vector<double> VtkNumber::decode(const std::string_view bytes, const bool is_swapped) const {
  if (kind == Kind::real)
    return (size == 4 ? decode_as<float> : decode_as<double>)(bytes, is_swapped);
  const std::array decoders = {decode_as<std::int8_t>,  decode_as<std::uint8_t>,
                               decode_as<std::int16_t>, decode_as<std::uint16_t>,
                               decode_as<std::int32_t>, decode_as<std::uint32_t>,
                               decode_as<std::int64_t>, decode_as<std::uint64_t>};
  return decoders[2 * __builtin_ctzl(size) + (kind == Kind::unsigned_integer ? 1 : 0)](bytes,
                                                                                       is_swapped);
}

MeshFile VtkGrid::to_mesh() const {
  MeshFile mesh;
  for (std::size_t i = 0; i + 2 < points.size(); i += 3)
    mesh.add_node({points[i], points[i + 1], points[i + 2]});
  if (!is_polygonal)
    add_cells(*this, mesh);
  for (const auto &[name, array] : arrays)
    if (array.values.size() != types.size())
      throw BadMesh("it has " + std::to_string(types.size()) + " cells, but " +
                    std::to_string(array.values.size()) + " values in the array " + excerpt(name));
  if (is_polygonal)
    add_polygonal_cells(*this, mesh);
  else
    add_groups(*this, mesh);
  return mesh;
}

} // namespace ifem::meshes
