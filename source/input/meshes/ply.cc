// The Stanford polygon format, as text or binary.

#include <ifem/input/meshes/scanner.h>
#include <ifem/input/meshes/vtk_grid.h>

namespace ifem::meshes {

namespace {

class PlyReader {
public:
  explicit PlyReader(const std::string &content) : in(content) {}

  MeshFile read() {
    read_header();
    std::vector<std::vector<unsigned int>> faces;
    for (const auto &[name, size, properties] : elements)
      for (std::size_t i = 0; i < size && !properties.empty(); ++i)
        if (const Record record = read_record(properties); name == "vertex")
          mesh.add_node(record.position);
        else if (name == "face")
          faces.push_back(record.corners);
    for (const std::vector<unsigned int> &face : faces)
      mesh.add_polygon(face);
    return std::move(mesh);
  }

private:
  struct Property {
    /// A list has the type of its length too.
    std::optional<VtkNumber> length;
    VtkNumber type;
    std::string name;
  };
  struct Element {
    std::string name;
    std::size_t size;
    std::vector<Property> properties;
  };
  struct Record {
    Position position = {};
    std::vector<unsigned int> corners;
  };

  VtkNumber read_type() {
    const std::string name(in.word());
    const bool is_unsigned = name == "uchar" || name == "ushort" || name == "uint";
    return VtkNumber(is_unsigned ? "unsigned_" + name.substr(1) : name);
  }

  void read_header() {
    if (in.word() != "ply")
      throw BadMesh("it does not start with 'ply'");
    for (std::string_view keyword; keyword != "end_header"; in.line()) {
      keyword = in.word();
      if (keyword == "format")
        format = in.word();
      else if (keyword == "element")
        elements.push_back({std::string(in.word()), in.count(), {}});
      else if (keyword == "property" && !elements.empty()) {
        std::optional<VtkNumber> length;
        if (in.peek() == "list") {
          in.word();
          length = read_type();
        }
        elements.back().properties.push_back({length, read_type(), std::string(in.word())});
      }
    }
    if (format != "ascii" && format != "binary_little_endian" && format != "binary_big_endian")
      throw BadMesh(excerpt(format) + " is no format of a PLY file");
  }

  double read_number(const VtkNumber &type) {
    return format == "ascii" ? in.real()
                             : type.decode(in.bytes(type.size), (format == "binary_big_endian") !=
                                                                    is_big_endian_machine)[0];
  }

  Record read_record(const std::vector<Property> &properties) {
    Record record;
    for (const auto &[length, type, name] : properties)
      for (std::size_t n = length ? checked_index(read_number(*length), 1U << 20U, "length") : 1;
           n > 0; --n)
        if (const double value = read_number(type); name == "x" || name == "y" || name == "z")
          record.position[name[0] - 'x'] = value;
        else if (name == "vertex_indices" || name == "vertex_index")
          record.corners.push_back(checked_index(value, 1U << 31U, "vertex"));
    return record;
  }

  Scanner in;
  std::string format;
  std::vector<Element> elements;
  MeshFile mesh;
};

} // namespace

MeshFile read_ply(const std::filesystem::path &file) {
  const std::string content = read_bytes(file);
  return PlyReader(content).read();
}

} // namespace ifem::meshes
