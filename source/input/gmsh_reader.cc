#include <ifem/base/text.h>
#include <ifem/input/element_mesh.h>

#include <boost/algorithm/string/predicate.hpp>
#include <gmsh.h>

#include <fstream>
#include <set>
#include <unordered_map>

namespace ifem {

namespace {

namespace fs = std::filesystem;
namespace model = gmsh::model;

/// gmsh runs as a script any file that it does not recognise, and may hang on one cut short.
void require_whole_mesh(const fs::path &file, const Place &place) {
  std::ifstream in(file, std::ios::binary);
  std::string head(11, ' ');
  in.read(head.data(), static_cast<std::streamsize>(head.size()));
  if (head != "$MeshFormat")
    place.fail("'" + file.string() +
               "' does not start with $MeshFormat, so it is no gmsh mesh of "
               "version 2 or 4; make one with 'gmsh -2 FILE.geo', or -3 in 3D");
  std::string tail(std::min<std::size_t>(256, fs::file_size(file)), ' ');
  in.seekg(-static_cast<std::streamoff>(tail.size()), std::ios::end);
  in.read(tail.data(), static_cast<std::streamsize>(tail.size()));
  tail = squeeze(tail.substr(std::min(tail.rfind('$'), tail.size())));
  if (!boost::starts_with(tail, "$End") || tail.find(' ') != std::string::npos)
    place.fail("'" + file.string() + "' is cut short: its last section has no $End line");
}

/// gmsh with one file open. It sees the file under another name, as it would also run a FILE.opt.
class OpenMesh {
public:
  explicit OpenMesh(const fs::path &file)
      : folder((fs::temp_directory_path() / "ifem-XXXXXX").string()) {
    // Never finalised, as that could end MPI too.
    [[maybe_unused]] static const bool is_initialized = (gmsh::initialize(0, nullptr, false), true);
    gmsh::option::setNumber("General.Terminal", 0);
    if (mkdtemp(folder.data()) == nullptr)
      throw fs::filesystem_error("no temporary folder",
                                 std::error_code(errno, std::generic_category()));
    fs::create_symlink(file, name());
  }
  ~OpenMesh() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
    gmsh::clear();
  }
  OpenMesh(const OpenMesh &) = delete;
  OpenMesh &operator=(const OpenMesh &) = delete;

  std::string name() const { return folder + "/mesh.msh"; }

private:
  std::string folder;
};

/// The id of an entity: its physical group, or 0. An entity in several groups gets an id of its
/// own, which each group's name and number then includes.
unsigned int id_of(const int dimension, const int entity,
                   std::multimap<std::string, unsigned int> &names) {
  std::vector<int> groups;
  model::getPhysicalGroupsForEntity(dimension, entity, groups);
  constexpr unsigned int first_own_id = 1000000;
  const unsigned int id = groups.empty()       ? 0
                          : groups.size() == 1 ? std::abs(groups[0])
                                               : first_own_id + entity;
  const auto add_name = [&](const std::string &name) {
    const auto [first, last] = names.equal_range(name);
    if (!name.empty() && std::none_of(first, last, [&](const auto &n) { return n.second == id; }))
      names.emplace(name, id);
  };
  for (const int group : groups) {
    std::string name;
    model::getPhysicalName(dimension, std::abs(group), name);
    add_name(squeeze(name));
    if (groups.size() > 1)
      add_name(std::to_string(std::abs(group)));
  }
  return id;
}

struct ElementType {
  explicit ElementType(const int type) {
    int order = 0;
    model::mesh::getElementProperties(type, name, dimension, order, n_nodes, coordinates,
                                      n_corners);
    for (int i = 0; i < n_nodes; ++i)
      order_of_nodes.push_back(is_cube() && i < n_corners && (i & 2) != 0 ? i ^ 1 : i);
  }

  bool is_simplex() const { return n_corners == dimension + 1; }
  bool is_cube() const { return dimension > 1 && n_corners == 1 << dimension; }

  std::string name;
  int dimension = 0, n_nodes = 0, n_corners = 0;
  std::vector<double> coordinates;
  /// gmsh's number of each of our nodes: it goes round a square where we go row by row.
  std::vector<int> order_of_nodes;
};

std::vector<double> node_weights(const int type, const std::vector<double> &corner_weights) {
  const ElementType element(type);
  std::vector<double> point(3);
  for (int c = 0; c < element.n_corners; ++c)
    for (int d = 0; d < element.dimension; ++d)
      point[d] += corner_weights[c] *
                  element.coordinates[element.dimension * element.order_of_nodes[c] + d];
  std::vector<double> values;
  int n_components = 0;
  int n_orientations = 0;
  model::mesh::getBasisFunctions(type, point, "Lagrange", n_components, values, n_orientations);
  std::vector<double> weights;
  for (const int node : element.order_of_nodes)
    weights.push_back(values[node]);
  return weights;
}

template <int dim>
class Reader {
public:
  Reader(const Place &place, MeshAnnotations<dim> &annotations)
      : place(place), annotations(annotations) {}

  ElementMesh<dim> read() {
    std::vector<std::size_t> tags;
    std::vector<double> parametric;
    model::mesh::getNodes(tags, coordinates, parametric, -1, -1, false, false);
    for (std::size_t i = 0; i < tags.size(); ++i) {
      index_of_tag[tags[i]] = i;
      std::copy_n(&coordinates[3 * i], dim, &mesh.positions.emplace_back()[0]);
    }

    gmsh::vectorpair entities;
    model::getEntities(entities);
    for (const auto &[dimension, entity] : entities) {
      std::vector<int> types;
      std::vector<std::vector<std::size_t>> elements, nodes;
      model::mesh::getElements(types, elements, nodes, dimension, entity);
      if (dimension > dim && !types.empty())
        place.fail("the mesh has three dimensions, but Dimension is 2");
      for (std::size_t t = 0; t < types.size(); ++t)
        if (dimension == dim)
          add_cells(types[t], nodes[t], entity);
        else if (dimension == dim - 1)
          add_faces(types[t], nodes[t], entity);
    }
    if (mesh.blocks.empty())
      place.fail("the mesh has no cells of dimension " + std::to_string(dim) +
                 "; if it has physical groups, gmsh saves only those, so the " +
                 (dim == 2 ? "surface" : "volume") + " needs one too");
    return std::move(mesh);
  }

private:
  std::vector<unsigned int> sorted_corners(const std::size_t *element, const int n_corners) const {
    std::vector<unsigned int> corners(n_corners);
    std::transform(element, element + n_corners, corners.begin(),
                   [&](const std::size_t tag) { return index_of_tag.at(tag); });
    std::sort(corners.begin(), corners.end());
    return corners;
  }

  void add_cells(const int type, const std::vector<std::size_t> &nodes, const int entity) {
    const ElementType element(type);
    if (!element.is_simplex() && !element.is_cube())
      place.fail("the mesh has elements of the type '" + element.name +
                 "'; use tetrahedra or hexahedra");
    typename ElementMesh<dim>::Block block{
        element.is_simplex(),
        id_of(dim, entity, annotations.region_names),
        static_cast<unsigned int>(element.n_nodes),
        {},
        [type](const std::vector<double> &weights) { return node_weights(type, weights); }};

    // Version 2 repeats an element for each of its groups.
    std::set<std::vector<unsigned int>> seen;
    for (std::size_t first = 0; first < nodes.size(); first += element.n_nodes)
      if (seen.insert(sorted_corners(&nodes[first], element.n_corners)).second)
        for (const int node : element.order_of_nodes)
          block.nodes.push_back(index_of_tag.at(nodes[first + node]));
    mesh.blocks.push_back(std::move(block));

    const unsigned int anchor = mesh.blocks[0].nodes[0];
    for (const std::size_t node : mesh.blocks.back().nodes)
      if (dim == 2 &&
          std::abs(coordinates[3 * node + 2] - coordinates[3 * std::size_t{anchor} + 2]) >
              1e-9 * (mesh.positions[node] - mesh.positions[anchor]).norm())
        place.fail("Dimension is 2, but the mesh does not lie in a plane of constant z");
  }

  void add_faces(const int type, const std::vector<std::size_t> &nodes, const int entity) {
    const ElementType element(type);
    const unsigned int id = id_of(dim - 1, entity, annotations.boundary_names);
    for (std::size_t first = 0; first < nodes.size(); first += element.n_nodes)
      mesh.boundary_ids[sorted_corners(&nodes[first], element.n_corners)] = id;
  }

  const Place &place;
  MeshAnnotations<dim> &annotations;
  ElementMesh<dim> mesh;
  std::vector<double> coordinates;
  std::unordered_map<std::size_t, unsigned int> index_of_tag;
};

} // namespace

template <int dim>
ElementMesh<dim> read_gmsh(const fs::path &file, const Place &place,
                           MeshAnnotations<dim> &annotations) {
  require_whole_mesh(file, place);
  const OpenMesh mesh(file);
  try {
    gmsh::open(mesh.name());
  } catch (...) {
    std::string cause;
    gmsh::logger::getLastError(cause);
    place.fail("gmsh cannot read '" + file.string() + "': " + cause);
  }
  return Reader<dim>(place, annotations).read();
}

template ElementMesh<2> read_gmsh(const fs::path &, const Place &, MeshAnnotations<2> &);
template ElementMesh<3> read_gmsh(const fs::path &, const Place &, MeshAnnotations<3> &);

} // namespace ifem
