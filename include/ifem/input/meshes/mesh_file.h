#pragma once

#include <ifem/input/meshes/element_type.h>

#include <array>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <unordered_map>

namespace ifem::meshes {

/// A file breaks the rules of its format.
class BadMesh : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A file is sound, but has something that ifem cannot use. The message says what to do.
class Unsupported : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

using Position = std::array<double, 3>;

/// What a mesh file holds, in the same terms for all formats. Nodes and elements go by their index.
struct MeshFile {
  struct Element {
    const ElementType *type;
    /// Where its nodes start in `connectivity`.
    std::size_t first;
    /// gmsh's curve, surface or volume; 0 in other formats.
    int entity;
  };

  /// A physical group, a set or a block.
  struct Group {
    std::vector<std::string> names;
    std::optional<unsigned int> number;
    std::vector<unsigned int> elements = {}, nodes = {};
    /// Faces of elements, by their corners.
    std::vector<std::vector<unsigned int>> sides = {};
  };

  unsigned int add_node(const Position &position);

  /// `nodes` are in the file's order.
  unsigned int add_element(const ElementType &type, const std::vector<unsigned int> &nodes,
                           int entity = 0);

  /// Adds a polygon with any number of corners, as triangles. One with fewer than three is none.
  void add_polygon(const std::vector<unsigned int> &nodes);

  /// In the order of ElementType::order.
  const unsigned int *nodes_of(const unsigned int element) const {
    return &connectivity[elements[element].first];
  }

  /// The corners of a side of an element, counted from 1 as Abaqus or Exodus does.
  std::vector<unsigned int> side(unsigned int element, long number, NodeOrder order) const;

  /// How far the other nodes are from where they would be in a straight element, squared.
  double bend(const ElementType &type, const std::vector<unsigned int> &nodes) const;

  std::vector<Position> positions;
  std::vector<Element> elements;
  std::vector<unsigned int> connectivity;
  std::vector<Group> groups;
  std::vector<std::string> warnings;

  /// Set if deal.II's GridIn reads this file too. Checkpoints and parameter files rely on its order
  /// of cells and vertices, and on its ids.
  struct GridIn {
    /// It sees only so many of the groups, none of which overlap. All else has the id 0.
    std::size_t n_groups;
    /// It turns the cubes of a UNV file.
    bool is_unv;
  };
  std::optional<GridIn> grid_in;
};

/// The indices of the nodes or elements that a file refers to by labels.
class Labels {
public:
  explicit Labels(const char *kind) : kind(kind) {}

  void add(long label, unsigned int index);
  bool has(const long label) const { return indices.count(label) > 0; }
  unsigned int operator[](long label) const;

private:
  const char *kind;
  std::unordered_map<long, unsigned int> indices;
};

/// Throws unless 0 <= value < end.
std::size_t checked_index(double value, std::size_t end, const std::string &what);

/// The id that a file means by `number`.
unsigned int checked_id(double number);

// The readers throw BadMesh or Unsupported.

MeshFile read_msh(const std::filesystem::path &file);
MeshFile read_abaqus(const std::filesystem::path &file, unsigned int dimension);
MeshFile read_vtk(const std::filesystem::path &file);
/// It also reads VTP files.
MeshFile read_vtu(const std::filesystem::path &file);
MeshFile read_unv(const std::filesystem::path &file);
MeshFile read_stl(const std::filesystem::path &file);
MeshFile read_obj(const std::filesystem::path &file);
MeshFile read_off(const std::filesystem::path &file);
MeshFile read_ply(const std::filesystem::path &file);
MeshFile read_exodus(const std::filesystem::path &file, unsigned int dimension);

} // namespace ifem::meshes
