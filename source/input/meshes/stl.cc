#include <ifem/base/text.h>
#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/meshes/scanner.h>

#include <cmath>
#include <cstdint>
#include <fstream>

namespace ifem::meshes {

namespace {

constexpr std::size_t stl_header_size = 80, stl_facet_size = 50;

/// A binary file may start with "solid" as a text does, so its length decides.
std::optional<std::vector<Position>> read_binary_stl(const std::string &content) {
  if (content.size() < stl_header_size + 4)
    return std::nullopt;
  Scanner in(content);
  in.bytes(stl_header_size);
  const std::size_t n = in.binary<std::uint32_t>(is_big_endian_machine);
  const std::size_t size = stl_header_size + 4 + n * stl_facet_size;
  if (size > content.size() || n == 0 || content.size() - size >= stl_facet_size)
    return std::nullopt;
  std::vector<Position> corners(3 * n);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    in.bytes(i % 3 == 0 ? 12 : 0); // the normal
    for (double &x : corners[i])
      x = in.binary<float>(is_big_endian_machine);
    in.bytes(i % 3 == 2 ? 2 : 0); // the attribute
  }
  return corners;
}

/// Each `solid` is a group.
std::vector<Position> read_text_stl(const std::string &content,
                                    std::vector<MeshFile::Group> &groups) {
  Scanner in(content);
  if (lower_case(std::string(in.peek())) != "solid" || content.find('\0') != std::string::npos)
    throw BadMesh("it is neither a text that starts with 'solid', nor as long as a binary file "
                  "with its number of triangles is");
  std::vector<Position> corners;
  for (std::size_t first = 0; !in.at_end();) {
    const std::string word = lower_case(std::string(in.word()));
    if (word == "solid") {
      const std::string name = squeeze(std::string(in.line()));
      groups.push_back({std::vector(name.empty() ? 0 : 1, name), groups.size() + 1});
    } else if (word == "endsolid")
      in.line();
    else if (word == "vertex")
      corners.push_back({in.real(), in.real(), in.real()});
    else if (word == "endloop" && corners.size() - std::exchange(first, corners.size()) != 3)
      throw BadMesh("the facet that ends in " + in.where() + " has not three vertices");
    else if (word == "endloop")
      groups.back().elements.push_back(corners.size() / 3 - 1);
  }
  if (corners.empty() || corners.size() % 3 != 0)
    throw BadMesh("it is cut short, or has no facets");
  return corners;
}

} // namespace

MeshFile read_stl(const std::filesystem::path &file) {
  std::ifstream in(file, std::ios::binary);
  std::optional<std::vector<Position>> corners =
      read_binary_stl({std::istreambuf_iterator<char>(in), {}});
  MeshFile result;
  if (!corners)
    corners = read_text_stl(read_bytes(file), result.groups);
  // The name of a single solid is mostly that of the program which wrote it.
  if (result.groups.size() == 1)
    result.groups.clear();
  for (const Position &x : *corners)
    if (const unsigned int node = result.add_node(x); node % 3 == 2)
      result.add_element(element_type(Shape::triangle, 3, NodeOrder::vtk),
                         {node - 2, node - 1, node});
  return result;
}

} // namespace ifem::meshes
