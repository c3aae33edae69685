// Wavefront's OBJ format, and Geomview's OFF.

#include <ifem/base/text.h>
#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/meshes/scanner.h>

#include <map>

namespace ifem::meshes {

namespace {

/// Returns the next line without its comment.
std::string_view next_record(Scanner &in) {
  const std::string_view line = in.line();
  return line.substr(0, line.find('#'));
}

/// Runs `read`, and adds the line to its complaints.
template <typename Read>
void with_line(const Scanner &in, const Read &read) {
  try {
    read();
  } catch (const BadMesh &error) {
    throw BadMesh(in.where() + ": " + error.what());
  }
}

/// A corner is "vertex/texture/normal". Its number counts from 1, or back from the last vertex.
std::vector<unsigned int> read_obj_corners(Scanner &words, const std::size_t n_vertices) {
  std::vector<unsigned int> nodes;
  while (!words.at_end()) {
    const std::string_view word = words.word();
    const std::optional<long> number = to_integer(word.substr(0, word.find('/')));
    if (!number)
      throw BadMesh(excerpt(word) + " is no number of a vertex");
    nodes.push_back(checked_index(static_cast<double>(*number) +
                                      (*number < 0 ? static_cast<double>(n_vertices) : -1),
                                  n_vertices, "vertex"));
  }
  return nodes;
}

} // namespace

/// The names of groups give the patches, or else those of objects, or else those of materials.
MeshFile read_obj(const std::filesystem::path &file) {
  const std::string content = read_bytes(file);
  Scanner in(content);
  MeshFile mesh;
  struct Labelling {
    std::string keyword, name = {};
    std::map<std::string, std::vector<unsigned int>> elements = {};
  };
  std::array<Labelling, 3> labellings = {{{"g"}, {"o"}, {"usemtl"}}};
  with_line(in, [&] {
    while (!in.at_end()) {
      Scanner words(next_record(in));
      const std::string_view keyword = words.at_end() ? "" : words.word();
      const unsigned int first = mesh.elements.size();
      if (keyword == "v")
        mesh.add_node({words.real(), words.real(), words.at_end() ? 0 : words.real()});
      else if (keyword == "f")
        mesh.add_polygon(read_obj_corners(words, mesh.positions.size()));
      else if (keyword == "l") {
        const std::vector<unsigned int> nodes = read_obj_corners(words, mesh.positions.size());
        for (std::size_t i = 1; i < nodes.size(); ++i)
          mesh.add_element(element_type(Shape::line, 2, NodeOrder::vtk), {nodes[i - 1], nodes[i]});
      }
      for (Labelling &labelling : labellings) {
        if (keyword == labelling.keyword)
          labelling.name = words.at_end() ? "" : squeeze(std::string(words.line()));
        for (unsigned int element = first; element < mesh.elements.size(); ++element)
          labelling.elements[labelling.name].push_back(element);
      }
    }
  });
  for (const Labelling &labelling : labellings)
    if (labelling.elements.size() > 1 && mesh.groups.empty())
      for (const auto &[name, elements] : labelling.elements)
        if (!name.empty())
          mesh.groups.push_back({{name}, mesh.groups.size() + 1, elements});
  return mesh;
}

MeshFile read_off(const std::filesystem::path &file) {
  const std::string content = read_bytes(file);
  Scanner in(content);
  const auto next = [&] {
    for (;;) {
      if (in.at_end())
        throw BadMesh("the file is cut short");
      if (const Scanner words(next_record(in)); !words.at_end())
        return words;
    }
  };
  MeshFile mesh;
  with_line(in, [&] {
    Scanner header = next();
    // Letters before the keyword announce more numbers on each line, which are left out.
    if (header.peek().find("OFF") != std::string_view::npos)
      header.word();
    if (header.peek() == "BINARY")
      throw Unsupported("it is a binary OFF file; save it as text");
    if (header.at_end())
      header = next();
    const std::size_t n_vertices = in.checked_count(header.integer()),
                      n_faces = in.checked_count(header.integer());
    while (mesh.positions.size() < n_vertices) {
      Scanner words = next();
      mesh.add_node({words.real(), words.real(), words.real()});
    }
    for (std::size_t f = 0; f < n_faces; ++f) {
      Scanner words = next();
      std::vector<unsigned int> nodes(words.count());
      for (unsigned int &node : nodes)
        node = checked_index(words.real(), n_vertices, "vertex");
      mesh.add_polygon(nodes);
    }
  });
  return mesh;
}

} // namespace ifem::meshes
