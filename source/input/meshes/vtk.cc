// VTK's legacy format up to version 5.1, as text or binary.

#include <ifem/base/text.h>
#include <ifem/input/meshes/scanner.h>
#include <ifem/input/meshes/vtk_grid.h>

#include <cctype>

namespace ifem::meshes {

namespace {

/// VTK writes a blank in a name as %20.
std::string unescaped(std::string name) {
  for (std::size_t i = 0; i + 2 < name.size(); ++i)
    if (name[i] == '%' && std::isxdigit(static_cast<unsigned char>(name[i + 1])) != 0 &&
        std::isxdigit(static_cast<unsigned char>(name[i + 2])) != 0)
      name.replace(i, 3, 1, static_cast<char>(std::stoi(name.substr(i + 1, 2), nullptr, 16)));
  return name;
}

class VtkReader {
public:
  explicit VtkReader(Scanner &in) : in(in) {}

  void read() {
    read_header();
    while (grid.types.empty())
      read_section(keyword());
    is_for_grid_in = is_for_grid_in && !grid.is_polygonal && has_cells_for_grid_in();
    try {
      while (!in.at_end())
        read_section(keyword());
    } catch (const BadMesh &error) {
      if (!is_for_grid_in)
        throw;
      warnings.push_back(in.where() + ": " + error.what() +
                         "; the arrays from there on are left out");
    }
  }

  MeshFile to_mesh() {
    if (is_for_grid_in && has_material_ids)
      grid.arrays = {*grid.arrays.find("MaterialID")};
    MeshFile mesh = grid.to_mesh();
    mesh.warnings = warnings;
    if (is_for_grid_in)
      mesh.grid_in = {has_material_ids ? mesh.groups.size() : 0, false};
    return mesh;
  }

private:
  std::string keyword() { return lower_case(std::string(in.word())); }
  bool next_is(const char *word) const { return lower_case(std::string(in.peek())) == word; }

  void read_header() {
    if (!in.skip_to("# vtk DataFile"))
      throw BadMesh("it does not start with '# vtk DataFile'");
    const std::string_view version = in.line();
    grid.is_from_meshio = in.line().find("meshio") != std::string_view::npos;
    const std::string encoding = keyword();
    is_binary = encoding == "binary";
    if (!is_binary && encoding != "ascii")
      throw BadMesh(excerpt(encoding) + " stands where ASCII or BINARY should");
    is_for_grid_in = version == "# vtk DataFile Version 3.0" && !is_binary;
  }

  /// Linear cells, before their faces.
  bool has_cells_for_grid_in() const {
    static const std::map<double, int> dimensions = {{3, 1}, {5, 2}, {9, 2}, {10, 3}, {12, 3}};
    int last = 3;
    for (const double type : grid.types) {
      const auto found = dimensions.find(type);
      if (found == dimensions.end() || found->second > last)
        return false;
      last = found->second;
    }
    return true;
  }

  /// Binary numbers start on the line after their heading.
  std::vector<double> numbers(const std::size_t n, const std::string &type) {
    if (is_binary) {
      const VtkNumber number(type);
      in.line();
      return number.decode(in.bytes(n * number.size), !is_big_endian_machine);
    }
    std::vector<double> values(in.checked_count(static_cast<long>(n)));
    for (double &value : values)
      value = in.real();
    return values;
  }

  void read_section(const std::string &name) {
    static const std::map<std::string, VtkGrid::PolygonalType> lists = {
        {"vertices", VtkGrid::vertices},
        {"lines", VtkGrid::lines},
        {"polygons", VtkGrid::polygons},
        {"triangle_strips", VtkGrid::strips}};
    if (name == "dataset") {
      const std::string kind(in.word());
      grid.is_polygonal = lower_case(kind) == "polydata";
      if (!grid.is_polygonal && lower_case(kind) != "unstructured_grid")
        throw Unsupported("it holds a " + excerpt(kind) +
                          ", not an UNSTRUCTURED_GRID. In ParaView apply the filter 'Append "
                          "Datasets', and save that as .vtu");
    } else if (name == "points") {
      const std::size_t n = in.count();
      grid.points = numbers(3 * n, keyword());
    } else if (grid.is_polygonal && lists.count(name) > 0) {
      read_cells();
      grid.types.resize(grid.offsets.size(), lists.at(name));
    } else if (!grid.is_polygonal && name == "cells")
      read_cells();
    else if (!grid.is_polygonal && name == "cell_types")
      grid.types = numbers(in.count(), "int");
    else if (name == "cell_data" || name == "point_data") {
      is_cell_data = name == "cell_data";
      n_tuples = checked_index(in.real(), 1U << 31U, "count");
    } else if (name == "field") {
      in.word();
      for (std::size_t n = in.count(); n > 0; --n)
        read_field_array();
    } else if (name == "metadata")
      skip_metadata();
    else
      read_attribute(name);
  }

  void read_cells() {
    const std::size_t n = in.count();
    const long size = in.integer();
    if (next_is("offsets")) {
      in.word();
      const std::vector<double> offsets = numbers(n, keyword());
      for (std::size_t c = 1; c < n; ++c)
        grid.offsets.push_back(static_cast<double>(grid.connectivity.size()) + offsets[c]);
      if (keyword() != "connectivity")
        throw BadMesh("CONNECTIVITY does not follow the OFFSETS");
      for (const double point : numbers(in.checked_count(size), keyword()))
        grid.connectivity.push_back(point);
      return;
    }
    if (is_binary)
      in.line();
    const auto next = [&] {
      return is_binary ? in.binary<int>(!is_big_endian_machine) : in.integer();
    };
    for (std::size_t c = 0; c < n; ++c) {
      for (std::size_t i = in.checked_count(next()); i > 0; --i)
        grid.connectivity.push_back(static_cast<double>(next()));
      grid.offsets.push_back(static_cast<double>(grid.connectivity.size()));
    }
  }

  void skip_metadata() {
    in.line();
    while (!squeeze(std::string(in.line())).empty())
      continue;
  }

  void skip_strings(const std::size_t n) {
    in.line();
    for (std::size_t i = in.checked_count(static_cast<long>(n)); i > 0; --i)
      if (is_binary) {
        // The first two bits tell how many bytes the length has.
        const unsigned int first = in.binary<unsigned char>(false);
        std::size_t length = first & 63U;
        for (unsigned int more = (8U >> (first >> 6U)) - 1; more > 0; --more)
          length = 256 * length + in.binary<unsigned char>(false);
        in.bytes(length);
      } else
        in.line();
  }

  void read_array(const std::string &name, const std::string &type, const std::size_t n_components,
                  const std::size_t n) {
    if (type == "string")
      skip_strings(n_components * n);
    else if (type == "bit" && is_binary)
      numbers((n_components * n + 7) / 8, "char");
    else if (auto values = numbers(n_components * n, type);
             is_cell_data && n_components == 1 && type != "bit")
      grid.arrays[unescaped(name)] = {VtkNumber(type).kind != VtkNumber::Kind::real,
                                      std::move(values)};
  }

  void read_field_array() {
    if (next_is("metadata")) {
      in.word();
      skip_metadata();
    }
    const std::string name(in.word());
    if (name == "NULL_ARRAY")
      return;
    const std::size_t n_components = in.count(), n = in.count();
    read_array(name, keyword(), n_components, n);
  }

  void read_scalars() {
    const std::string name(in.word()), type = keyword();
    const std::size_t n_components = next_is("lookup_table") ? 1 : in.count();
    if (keyword() != "lookup_table")
      throw BadMesh("no LOOKUP_TABLE follows the SCALARS " + excerpt(name));
    in.word();
    read_array(name, type, n_components, n_tuples);
    has_material_ids = has_material_ids || (name == "MaterialID" && grid.arrays.count(name) > 0);
  }

  void read_attribute(const std::string &kind) {
    static const std::map<std::string, std::size_t> components = {
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    if (kind == "scalars")
      read_scalars();
    else if (kind == "color_scalars" || kind == "lookup_table") {
      in.word();
      numbers(in.count() * (kind == "lookup_table" ? 4 : n_tuples), "char");
    } else if (components.count(kind) > 0 || kind == "texture_coordinates") {
      in.word();
      const std::size_t n = components.count(kind) > 0 ? components.at(kind) : in.count();
      const std::string type = keyword();
      type == "string" ? skip_strings(n * n_tuples)
                       : static_cast<void>(numbers(n * n_tuples, type));
    } else
      throw BadMesh(excerpt(kind) + " stands where a keyword should");
  }

  Scanner &in;
  VtkGrid grid;
  std::vector<std::string> warnings;
  bool is_binary = false, is_cell_data = false, is_for_grid_in = false, has_material_ids = false;
  std::size_t n_tuples = 0;
};

} // namespace

MeshFile read_vtk(const std::filesystem::path &file) {
  const std::string content = read_bytes(file);
  Scanner in(content);
  VtkReader reader(in);
  try {
    reader.read();
  } catch (const BadMesh &error) {
    throw BadMesh(in.where() + ": " + error.what());
  }
  return reader.to_mesh();
}

} // namespace ifem::meshes
