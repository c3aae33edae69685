// Usage: measure_meshes DIMENSION FILE...
// Prints a line of JSON for each mesh file: the error, or else the volume of each region, the area
// of each boundary, the names and the warnings. One process serves many files, which keeps the
// tests of the formats quick.

#include <ifem/input/mesh.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <nlohmann/json.hpp>

#include <iostream>

namespace {

template <int dim>
nlohmann::json measure(const char *file) {
  ifem::MeshInput<dim> input;
  input.file = file;
  const ifem::Mesh<dim> mesh(input, ifem::Ranks(MPI_COMM_SELF), false);
  std::vector<typename ifem::Mesh<dim>::Cell> cells;
  for (const auto &cell : mesh.triangulation().cell_iterators())
    cells.push_back(cell);
  const std::vector<ifem::CellMap<dim>> maps = mesh.maps(cells, 2);

  // Areas are those of straight faces. The fingerprint tells the order of cells and vertices.
  std::map<std::string, double> volumes, areas;
  std::uint32_t fingerprint = 0;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    volumes[std::to_string(cells[c]->material_id())] += maps[c].volume();
    for (const auto &face : cells[c]->face_iterators())
      if (face->at_boundary())
        areas[std::to_string(face->boundary_id())] += face->measure();
    for (const unsigned int v : cells[c]->vertex_indices()) {
      fingerprint = 31 * fingerprint + cells[c]->vertex_index(v);
      for (int d = 0; d < dim; ++d)
        fingerprint = 31 * fingerprint + std::lround(997 * cells[c]->vertex(v)[d] + 0.1);
    }
  }
  using Pairs = std::vector<std::pair<std::string, unsigned int>>;
  return {{"cells", cells.size()},
          {"fingerprint", fingerprint},
          {"regions", volumes},
          {"boundaries", areas},
          {"region names", Pairs(mesh.regions.names.begin(), mesh.regions.names.end())},
          {"boundary names", Pairs(mesh.boundaries.names.begin(), mesh.boundaries.names.end())},
          {"warnings", mesh.warnings()}};
}

} // namespace

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  for (int i = 2; i < argc; ++i) {
    nlohmann::json result;
    try {
      result = argv[1][0] == '2' ? measure<2>(argv[i]) : measure<3>(argv[i]);
    } catch (const ifem::InputError &error) {
      result["error"] = error.what();
    }
    std::cout << result.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) << std::endl;
  }
}
