#include <ifem/input/meshes/simvascular.h>

#include <deal.II/numerics/rtree.h>

#include <set>

namespace ifem::meshes {

namespace {

namespace fs = std::filesystem;

/// Returns the files of a folder with an ending, in order.
std::set<fs::path> files_that_end_in(const fs::path &folder, const std::string &ending) {
  std::set<fs::path> files;
  std::error_code absent;
  for (const fs::directory_entry &entry : fs::directory_iterator(folder, absent))
    if (const std::string name = entry.path().filename().string();
        name[0] != '.' && name.size() > ending.size() &&
        name.compare(name.size() - ending.size(), ending.size(), ending) == 0)
      files.insert(entry.path());
  return files;
}

/// A NodeFinder finds the nodes of a mesh by positions that may have been rounded.
class NodeFinder {
public:
  explicit NodeFinder(const MeshFile &mesh) {
    std::vector<Node> nodes;
    for (const Position &x : mesh.positions) {
      nodes.emplace_back(dealii::Point<3>(x[0], x[1], x[2]), nodes.size());
      tolerance = std::max(tolerance, 1e-5 * nodes.back().first.norm());
    }
    tree = dealii::pack_rtree(nodes);
  }

  unsigned int operator()(const Position &x) const {
    const dealii::Point<3> place(x[0], x[1], x[2]);
    const auto nearest = tree.qbegin(boost::geometry::index::nearest(place, 1));
    if (nearest == tree.qend() || !(nearest->first.distance(place) <= tolerance))
      throw BadMesh("its nodes are not those of the volume mesh");
    return nearest->second;
  }

private:
  using Node = std::pair<dealii::Point<3>, unsigned int>;
  dealii::RTree<Node> tree;
  double tolerance = 0;
};

MeshFile::Group read_group_of_faces(const fs::path &file, const NodeFinder &find) {
  const MeshFile faces = read_vtu(file);
  MeshFile::Group group{{file.stem().string(), "0"}, std::nullopt};
  for (unsigned int e = 0; e < faces.elements.size(); ++e) {
    std::vector<unsigned int> &side = group.sides.emplace_back();
    for (unsigned int c = 0; c < faces.elements[e].type->n_corners; ++c)
      side.push_back(find(faces.positions[faces.nodes_of(e)[c]]));
    std::sort(side.begin(), side.end());
  }
  return group;
}

} // namespace

fs::path volume_mesh_in(const fs::path &path) {
  for (const fs::path &folder : {path, path / "mesh-complete"})
    if (const auto files = files_that_end_in(folder, ".mesh.vtu");
        !path.empty() && files.size() == 1)
      return *files.begin();
  return path;
}

void add_faces_beside(const fs::path &file, MeshFile &mesh) {
  const auto files = files_that_end_in(fs::absolute(file).parent_path() / "mesh-surfaces", ".vtp");
  const auto is_a_cell = [](const MeshFile::Element &element) {
    return element.type->dimension == 3;
  };
  if (files.empty() || !std::all_of(mesh.elements.begin(), mesh.elements.end(), is_a_cell))
    return;
  const NodeFinder find(mesh);
  for (const fs::path &faces : files)
    try {
      mesh.groups.push_back(read_group_of_faces(faces, find));
    } catch (const std::exception &error) {
      mesh.warnings.push_back("'" + faces.string() + "' gives no boundary: " + error.what());
    }
}

} // namespace ifem::meshes
