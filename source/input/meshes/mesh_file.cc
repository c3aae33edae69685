#include <ifem/base/text.h>
#include <ifem/geometry/polygons.h>
#include <ifem/input/meshes/mesh_file.h>

#include <cmath>
#include <limits>
#include <numeric>

namespace ifem::meshes {

unsigned int MeshFile::add_node(const Position &position) {
  for (const double x : position)
    if (!std::isfinite(x))
      throw BadMesh("a node has the coordinate " + to_text(x));
  positions.push_back(position);
  return positions.size() - 1;
}

unsigned int MeshFile::add_element(const ElementType &type, const std::vector<unsigned int> &nodes,
                                   const int entity) {
  elements.push_back({&type, connectivity.size(), entity});
  for (const unsigned int i : type.order)
    connectivity.push_back(nodes.at(i));
  return elements.size() - 1;
}

void MeshFile::add_polygon(const std::vector<unsigned int> &nodes) {
  std::vector<Tensor<1, 3>> corners;
  for (const unsigned int node : nodes) {
    const Position &x = positions[checked_index(node, positions.size(), "vertex")];
    corners.push_back(Tensor<1, 3>({x[0], x[1], x[2]}));
  }
  const ElementType &triangle = element_type(Shape::triangle, 3, NodeOrder::vtk);
  if (nodes.size() == 3) {
    add_element(triangle, nodes);
    return;
  }
  Loop loop(nodes.size());
  std::iota(loop.begin(), loop.end(), 0);
  for (const Facet<3> &facet : fill_loop(loop, corners))
    add_element(triangle, {nodes[facet[0]], nodes[facet[1]], nodes[facet[2]]});
}

std::vector<unsigned int> MeshFile::side(const unsigned int element, const long number,
                                         const NodeOrder order) const {
  using Sides = std::vector<std::string>;
  static const std::array<Sides, 2> polygons = {{{"01", "12", "23", "30"}, {"01", "12", "20"}}},
                                    abaqus = {{{"0123", "4567", "0145", "1256", "2367", "0347"},
                                               {"012", "013", "123", "023"}}},
                                    exodus = {{{"0145", "1256", "2367", "0347", "0123", "4567"},
                                               {"013", "123", "023", "012"}}};
  const ElementType &type = *elements[element].type;
  if (type.dimension == 1 && (number == 1 || number == 2))
    return {nodes_of(element)[number - 1]};
  const Sides &sides = (type.dimension == 2          ? polygons
                        : order == NodeOrder::abaqus ? abaqus
                                                     : exodus)[type.is_simplex() ? 1 : 0];
  if (type.dimension < 2 || number < 1 || number > static_cast<long>(sides.size()))
    throw BadMesh("an element with " + std::to_string(type.n_corners) + " corners has no side " +
                  std::to_string(number));
  std::vector<unsigned int> corners;
  for (const char digit : sides[number - 1])
    corners.push_back(nodes_of(element)[type.corner(digit - '0')]);
  return corners;
}

double MeshFile::bend(const ElementType &type, const std::vector<unsigned int> &nodes) const {
  double sum = 0;
  for (std::size_t m = 0; m < type.middles.size(); ++m)
    for (int d = 0; d < 3; ++d) {
      double distance = positions[nodes[type.order[type.n_corners + m]]][d];
      for (const unsigned int c : type.middles[m])
        distance -=
            positions[nodes[type.order[c]]][d] / static_cast<double>(type.middles[m].size());
      sum += distance * distance;
    }
  return sum;
}

void Labels::add(const long label, const unsigned int index) {
  if (!indices.emplace(label, index).second)
    throw BadMesh(std::string("there are two ") + kind + "s " + std::to_string(label));
}

unsigned int Labels::operator[](const long label) const {
  const auto found = indices.find(label);
  if (found == indices.end())
    throw BadMesh(std::string("the ") + kind + " " + std::to_string(label) + " is not defined");
  return found->second;
}

std::size_t checked_index(const double value, const std::size_t end, const std::string &what) {
  if (!(value >= 0 && value < static_cast<double>(end)))
    throw BadMesh("the " + what + " " + exact_text(value) + " is out of range");
  return static_cast<std::size_t>(value);
}

unsigned int checked_id(const double number) {
  if (!(number >= 0 && number <= std::numeric_limits<int>::max()) || number != std::floor(number))
    throw BadMesh(exact_text(number) + " cannot be the number of a group");
  return static_cast<unsigned int>(number);
}

} // namespace ifem::meshes
