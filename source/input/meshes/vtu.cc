// VTK's XML formats for unstructured grids and for polygonal data.

#include <ifem/input/meshes/scanner.h>
#include <ifem/input/meshes/vtk_grid.h>

#include <boost/property_tree/ptree.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <zlib.h>
#ifdef IFEM_WITH_LZMA
#include <lzma.h>
#endif

#include <cctype>
#include <cstdint>
#include <sstream>

namespace ifem::meshes {

namespace {

using Tree = boost::property_tree::ptree;

std::string attribute(const Tree &node, const std::string &name,
                      const std::string &otherwise = "") {
  return node.get("<xmlattr>." + name, otherwise);
}

std::size_t count(const Tree &node, const std::string &name, const std::string &otherwise = "") {
  const std::string text = attribute(node, name, otherwise);
  const std::optional<long> n = to_integer(Scanner(text).peek());
  if (!n || *n < 0 || *n > (1L << 48))
    throw BadMesh("the attribute " + name + " is " + excerpt(text) + ", which is no count");
  return *n;
}

/// Raw bytes, or base64 in one or several runs.
class Bytes {
public:
  Bytes(const std::string_view text, const bool is_raw) : in(text), is_raw(is_raw) {}

  std::string take(const std::size_t n) {
    if (is_raw)
      return std::string(in.bytes(n));
    std::string bytes;
    while (bytes.size() < n) {
      static constexpr std::string_view digits =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      const char c = in.bytes(1)[0];
      if (const std::size_t digit = digits.find(c); digit != std::string_view::npos) {
        bits = (bits << 6U) | digit;
        n_bits += 6;
      } else if (c == '=')
        n_bits = 0;
      else if (std::isspace(static_cast<unsigned char>(c)) == 0)
        throw BadMesh(excerpt({&c, 1}) + " is no digit of base64");
      if (n_bits >= 8) {
        n_bits -= 8;
        bytes.push_back(static_cast<char>(bits >> n_bits));
      }
    }
    return bytes;
  }

private:
  Scanner in;
  bool is_raw;
  std::size_t bits = 0, n_bits = 0;
};

std::string uncompressed(const std::string &block, const std::size_t size,
                         const std::string &compressor) {
  std::string result(size, '\0');
  auto *to = reinterpret_cast<std::uint8_t *>(result.data());
  const auto *from = reinterpret_cast<const std::uint8_t *>(block.data());
  bool is_sound = false;
  if (compressor == "vtkZLibDataCompressor") {
    uLongf written = size;
    is_sound = uncompress(to, &written, from, block.size()) == Z_OK && written == size;
  }
#ifdef IFEM_WITH_LZMA
  else if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t max_memory = UINT64_MAX;
    std::size_t n_read = 0, written = 0;
    is_sound = lzma_stream_buffer_decode(&max_memory, 0, nullptr, from, &n_read, block.size(), to,
                                         &written, size) == LZMA_OK &&
               written == size;
  }
#endif
  else
    throw Unsupported("it is packed by " + excerpt(compressor) +
                      ". In ParaView save it with the compressor ZLib, or with none");
  if (!is_sound)
    throw BadMesh("its compressed data are damaged");
  return result;
}

class VtuReader {
public:
  explicit VtuReader(const std::string &content) {
    // Raw data are no valid XML.
    const std::size_t tag = content.find("<AppendedData");
    const std::size_t start = content.find('_', tag);
    if (tag != std::string::npos && content.find("</AppendedData>", start) == std::string::npos)
      throw BadMesh("the file is cut short: it has no </AppendedData>");
    if (tag != std::string::npos)
      appended = std::string_view(content).substr(start + 1);
    std::istringstream xml(tag == std::string::npos
                               ? content
                               : content.substr(0, start) + "</AppendedData></VTKFile>");
    try {
      boost::property_tree::read_xml(xml, document, boost::property_tree::xml_parser::no_comments);
    } catch (const boost::property_tree::xml_parser_error &error) {
      throw BadMesh("line " + std::to_string(error.line()) +
                    ": the XML is damaged or cut short: " + error.message());
    }
    const Tree &root = child(document, "VTKFile");
    is_swapped = (attribute(root, "byte_order") == "BigEndian") != is_big_endian_machine;
    has_wide_headers = attribute(root, "header_type") == "UInt64";
    compressor = attribute(root, "compressor");
    is_raw = root.get("AppendedData.<xmlattr>.encoding", "") == "raw";
    grid.is_from_meshio = content.find("created by meshio") < tag;
  }

  /// With a `name`, it also fills `data`.
  const VtkGrid &read(const std::optional<std::string> &name = std::nullopt) {
    const Tree &root = child(document, "VTKFile");
    grid.is_polygonal = root.count("PolyData") > 0;
    for (const auto &[tag, piece] :
         child(root, grid.is_polygonal ? "PolyData" : "UnstructuredGrid"))
      if (tag == "Piece" &&
          count(piece, grid.is_polygonal || name ? "NumberOfPoints" : "NumberOfCells") > 0) {
        const std::size_t first = grid.types.size();
        read_piece(piece);
        if (name) {
          read_data(piece, true, *name, count(piece, "NumberOfPoints"));
          read_data(piece, false, *name, grid.types.size() - first);
        }
      }
    return grid;
  }

  VtkData data;

private:
  static const Tree &child(const Tree &node, const char *name) {
    const auto found = node.find(name);
    if (found == node.not_found())
      throw BadMesh(std::string("it has no <") + name + ">");
    return found->second;
  }

  std::size_t read_size(Bytes &bytes) const {
    return has_wide_headers ? from_bytes<std::uint64_t>(bytes.take(8).data(), is_swapped)
                            : from_bytes<std::uint32_t>(bytes.take(4).data(), is_swapped);
  }

  std::string unpack(Bytes bytes, const std::size_t max_size) const {
    if (compressor.empty())
      return bytes.take(read_size(bytes));
    const std::size_t n_blocks = read_size(bytes), size = read_size(bytes), last = read_size(bytes);
    std::vector<std::size_t> packed_sizes;
    while (packed_sizes.size() < n_blocks)
      packed_sizes.push_back(read_size(bytes));
    std::string result;
    for (std::size_t b = 0; b < n_blocks; ++b) {
      const std::size_t n = b + 1 == n_blocks && last > 0 ? last : size;
      if (n > max_size - result.size())
        throw BadMesh("its compressed data are too long");
      result += uncompressed(bytes.take(packed_sizes[b]), n, compressor);
    }
    return result;
  }

  std::vector<double> decode(const Tree &array, const std::size_t n) const {
    const std::string format = attribute(array, "format", "ascii");
    const VtkNumber number(attribute(array, "type"));
    if (format == "appended") {
      const std::size_t offset = std::min(count(array, "offset"), appended.size());
      return number.decode(unpack({appended.substr(offset), is_raw}, n * number.size), is_swapped);
    }
    if (format == "binary")
      return number.decode(unpack({array.data(), false}, n * number.size), is_swapped);
    std::vector<double> values;
    for (Scanner in(array.data()); !in.at_end();)
      values.push_back(in.real());
    return values;
  }

  std::vector<double> numbers(const Tree &array, const std::size_t n) const {
    try {
      std::vector<double> values = decode(array, n);
      if (values.size() != n)
        throw BadMesh("it has " + std::to_string(values.size()) + " numbers in place of " +
                      std::to_string(n));
      return values;
    } catch (const BadMesh &error) {
      throw BadMesh("the array " + excerpt(attribute(array, "Name")) + ": " + error.what());
    }
  }

  std::vector<double> cell_numbers(const Tree &piece, const std::string &list,
                                   const std::string &name, const std::size_t n) const {
    for (const auto &[tag, array] : child(piece, list.c_str()))
      if (tag == "DataArray" && attribute(array, "Name") == name)
        return numbers(array, n);
    throw BadMesh("its <" + list + "> have no array '" + name + "'");
  }

  /// The index of each point in the grid. Pieces repeat the points that they share.
  std::vector<double> read_points(const Tree &piece) {
    const auto point = [&](const std::vector<double> &from, const std::size_t i) {
      return Position{from[3 * i], from[3 * i + 1], from[3 * i + 2]};
    };
    for (; n_indexed < grid.points.size() / 3; ++n_indexed)
      earlier_points.emplace(point(grid.points, n_indexed), n_indexed);
    const std::size_t n = count(piece, "NumberOfPoints");
    const std::vector<double> points = numbers(child(child(piece, "Points"), "DataArray"), 3 * n);
    grid.points.insert(grid.points.end(), points.begin(), points.end());
    std::vector<double> indices(n);
    for (std::size_t i = 0; i < n; ++i) {
      const auto earlier = earlier_points.find(point(points, i));
      indices[i] =
          static_cast<double>(earlier != earlier_points.end() ? earlier->second : n_indexed + i);
    }
    return indices;
  }

  /// Reads one list of cells, all but their types, and returns their number.
  std::size_t read_cells(const Tree &piece, const std::string &list,
                         const std::vector<double> &indices) {
    const std::size_t n = count(piece, "NumberOf" + list, "0");
    if (n == 0)
      return 0;
    const std::vector<double> offsets = cell_numbers(piece, list, "offsets", n);
    for (const double offset : offsets)
      grid.offsets.push_back(static_cast<double>(grid.connectivity.size()) + offset);
    const std::size_t size = checked_index(offsets.back(), UINT32_MAX, "offset");
    for (const double point : cell_numbers(piece, list, "connectivity", size))
      grid.connectivity.push_back(indices[checked_index(point, indices.size(), "point")]);
    return n;
  }

  void read_piece(const Tree &piece) {
    const std::vector<double> indices = read_points(piece);
    const std::size_t first = grid.types.size();
    if (grid.is_polygonal)
      for (const auto &[list, type] : {std::pair("Verts", VtkGrid::vertices),
                                       {"Lines", VtkGrid::lines},
                                       {"Polys", VtkGrid::polygons},
                                       {"Strips", VtkGrid::strips}})
        grid.types.insert(grid.types.end(), read_cells(piece, list, indices), type);
    else if (count(piece, "NumberOfCells") > 0)
      for (const double type :
           cell_numbers(piece, "Cells", "types", read_cells(piece, "Cells", indices)))
        grid.types.push_back(type);
    const std::size_t n = grid.types.size() - first;
    if (piece.count("CellData") > 0)
      for (const auto &[tag, array] : child(piece, "CellData"))
        if (const std::string type = attribute(array, "type");
            tag == "DataArray" && type != "String" && type != "Bit" &&
            count(array, "NumberOfComponents", "1") == 1) {
          VtkGrid::Array &all = grid.arrays[attribute(array, "Name")];
          all.is_integer = VtkNumber(type).kind != VtkNumber::Kind::real;
          for (const double value : numbers(array, n))
            all.values.push_back(value);
        }
  }

  /// Of two arrays with one name, that on the points counts.
  void read_data(const Tree &piece, const bool is_nodal, const std::string &name,
                 const std::size_t n) {
    const char *list = is_nodal ? "PointData" : "CellData";
    if (piece.count(list) == 0)
      return;
    for (const auto &[tag, array] : child(piece, list)) {
      const std::string own = attribute(array, "Name");
      if (tag == "DataArray" && std::count(data.names.begin(), data.names.end(), own) == 0)
        data.names.push_back(own);
      if (tag != "DataArray" || own != name || (data.is_nodal && !is_nodal))
        continue;
      data.is_nodal = is_nodal;
      data.n_components = std::min<std::size_t>(count(array, "NumberOfComponents", "1"), 1000);
      const std::vector<double> values = numbers(array, n * data.n_components);
      data.values.insert(data.values.end(), values.begin(), values.end());
    }
  }

  Tree document;
  std::string_view appended;
  std::string compressor;
  bool is_swapped = false, has_wide_headers = false, is_raw = false;
  VtkGrid grid;
  std::map<Position, std::size_t> earlier_points;
  std::size_t n_indexed = 0;
};

} // namespace

MeshFile read_vtu(const std::filesystem::path &file) {
  const std::string content = read_bytes(file);
  return VtuReader(content).read().to_mesh();
}

std::pair<VtkGrid, VtkData> read_vtu_data(const std::filesystem::path &file,
                                          const std::string &name) {
  const std::string content = read_bytes(file);
  VtuReader reader(content);
  VtkGrid grid = reader.read(name);
  return {std::move(grid), std::move(reader.data)};
}

} // namespace ifem::meshes
