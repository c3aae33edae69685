#pragma once

#include <ifem/input/meshes/mesh_file.h>

#include <map>

namespace ifem::meshes {

/// A type of number in a VTK file.
struct VtkNumber {
  /// By its name in either format.
  explicit VtkNumber(const std::string &name);

  std::vector<double> decode(std::string_view bytes, bool is_swapped) const;

  enum class Kind { signed_integer, unsigned_integer, real } kind;
  std::size_t size;
};

/// An unstructured grid or polygonal data, as both the legacy and the XML format hold it.
struct VtkGrid {
  /// An array with one number for each cell.
  struct Array {
    bool is_integer = false;
    std::vector<double> values;
  };

  /// These are the types of the cells in the four lists of polygonal data, in their order.
  enum PolygonalType { vertices = 2, lines = 4, polygons = 7, strips = 6 };

  MeshFile to_mesh() const;

  /// `offsets` has the end of each cell in `connectivity`.
  std::vector<double> points, connectivity, offsets, types;
  std::map<std::string, Array> arrays;
  bool is_from_meshio = false, is_polygonal = false;
};

/// A VtkData is one array of a grid, with some numbers for each point or for each cell.
struct VtkData {
  bool is_nodal = false;
  std::size_t n_components = 0;
  std::vector<double> values;
  /// These are the names of all arrays that the file has.
  std::vector<std::string> names;
};

/// Reads a VTU or a VTP file, and the array of this name. Without one, that has no components.
std::pair<VtkGrid, VtkData> read_vtu_data(const std::filesystem::path &file,
                                          const std::string &name);

} // namespace ifem::meshes
