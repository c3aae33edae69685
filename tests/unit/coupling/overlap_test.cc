#include "support.h"
#include <ifem/core/discretization.h>
#include <ifem/geometry/cuts/overlap.h>
#include <ifem/system/factory.h>

#include <gtest/gtest.h>

#include <random>

namespace ifem::testing {
namespace {

const Entries cartesian = {"Fluid/Mesh/Refinements=2"};
const Entries refined = cartesian + Entries{"Fluid/Mesh/Refine where=0.8 - x - y"};
const Entries curved = {"Fluid/Mesh/Generator=hyper_ball_balanced", "Fluid/Mesh/Refinements=1",
                        "Fluid/Mesh/Arguments=0.5, 0.5{, 0.5} : 0.7"};

/// A parallelepiped of flat facets in a fluid mesh.
template <int dim>
struct ImmersedBlock {
  ImmersedBlock(const Entries &mesh, const unsigned int subdivisions)
      : input(make_case<dim>(mesh + Entries{"Fluid/Boundary walls/Ids=rest"})),
        spaces(input, Ranks(MPI_COMM_SELF), built_in_factory<dim>()) {
    std::map<LatticePoint<dim>, unsigned int> numbers;
    for (unsigned int face = 0; face < 2 * dim; ++face)
      for (const auto &corners : face_facets<dim>(face, subdivisions)) {
        facets.emplace_back();
        for (int i = 0; i < dim; ++i)
          facets.back()[i] = numbers.emplace(corners[i], numbers.size()).first->second;
      }
    unit_vertices.resize(numbers.size());
    for (const auto &[point, number] : numbers)
      for (int d = 0; d < dim; ++d)
        unit_vertices[number][d] = static_cast<double>(point[d]) / subdivisions;
  }

  Overlap<dim> place(const Tensor<1, dim> &corner, const Tensor<2, dim> &edges) const {
    std::vector<Tensor<1, dim>> vertices;
    for (const Tensor<1, dim> &x : unit_vertices)
      vertices.push_back(corner + edges * x);
    return compute_overlap<dim>({spaces.locator, spaces.fluid.neighbors, 2, 1e-11}, facets,
                                vertices);
  }

  /// Of `integrand(position)` over the covered part of a cell.
  template <typename Integrand>
  double integrate(const OverlappedCell &part, const Integrand &integrand) const {
    double sum = 0;
    const BatchRule<dim> &rule = spaces.fluid.cut_cell_rule;
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Frame<dim> frame = spaces.fluid.cells[part.cell].frame(rule[b].shapes);
      sum += sum_lanes(integrand(frame.position) * frame.determinant * rule[b].weight *
                       (part.shares.empty() ? 1 : part.shares[b]));
    }
    return sum;
  }

  double volume(const Overlap<dim> &overlap) const {
    double sum = 0;
    for (const OverlappedCell &part : overlap.cells)
      sum += integrate(part, [](const auto &) { return Simd(1); });
    return sum;
  }

  /// Every weight of every cell.
  std::vector<double> shares(const Overlap<dim> &overlap) const {
    const std::size_t n = dim == 2 ? 25 : 125;
    std::vector<double> result(spaces.fluid.cells.size() * n);
    for (const OverlappedCell &part : overlap.cells)
      for (std::size_t k = 0; k < n; ++k)
        result[part.cell * n + k] =
            part.shares.empty() ? 1 : lane(part.shares[k / n_lanes], k % n_lanes);
    return result;
  }

  const Case<dim> input;
  const Discretization<dim> spaces;
  std::vector<Facet<dim>> facets;
  std::vector<Tensor<1, dim>> unit_vertices;
};

/// Random skewed blocks, every third of them a sliver.
template <int dim, typename Check>
void for_random_blocks(const unsigned int count, const Check &check) {
  std::mt19937 generator(11);
  std::uniform_real_distribution<> uniform(-1, 1);
  for (unsigned int i = 0; i < count; ++i) {
    Tensor<1, dim> corner;
    Tensor<2, dim> edges;
    for (int d = 0; d < dim; ++d) {
      corner[d] = 0.28 + 0.05 * uniform(generator);
      for (int e = 0; e < dim; ++e)
        edges[d][e] =
            ((d == e ? 0.45 : 0) + 0.08 * uniform(generator)) * (e == 0 && i % 3 == 2 ? 1e-4 : 1);
    }
    check(corner, edges);
  }
}

template <int dim>
void expect_exact_moments(const Entries &mesh) {
  const ImmersedBlock<dim> block(mesh, 2);
  for_random_blocks<dim>(dim == 2 ? 200 : 20, [&](const auto &corner, const auto &edges) {
    const Overlap<dim> overlap = block.place(corner, edges);
    EXPECT_NEAR(block.volume(overlap), determinant(edges), 1e-13);

    double center = corner[0];
    for (int d = 0; d < dim; ++d)
      center += edges[0][d] / 2;
    double moment = 0;
    for (const OverlappedCell &part : overlap.cells) {
      moment +=
          block.integrate(part, [&](const auto &x) { return (x[0] - center) * (x[0] - center); });
      EXPECT_NEAR(part.fraction, 0.5, 0.5 + 1e-12);
    }
    EXPECT_NEAR(moment, determinant(edges) * edges[0].norm_square() / 12, 1e-14);
  });
}

TEST(Overlap, WeightsGiveVolumeAndMoments) {
  for (const Entries &mesh : {cartesian, refined}) {
    expect_exact_moments<2>(mesh);
    expect_exact_moments<3>(mesh);
  }
}

/// With a field that vanishes on the cell's faces, so that only the interface is left.
template <int dim>
void expect_divergence_theorem() {
  const ImmersedBlock<dim> block(refined, 2);
  for_random_blocks<dim>(dim == 2 ? 50 : 6, [&](const auto &corner, const auto &edges) {
    const Overlap<dim> overlap = block.place(corner, edges);
    ASSERT_FALSE(overlap.interface.empty());
    for (const OverlappedCell &part : overlap.cells)
      for (int d = 0; d < dim; ++d) {
        const CellMap<dim> &map = block.spaces.fluid.cells[part.cell];
        const double a = map.box().lower[d];
        const double b = map.box().upper[d];
        const int e = (d + 1) % dim;
        double flux = 0;
        for (const InterfaceBatch<dim> &batch : overlap.interface)
          if (batch.cell == part.cell) {
            const Tensor<1, dim, Simd> x = map.frame_at(batch.reference).position;
            flux += sum_lanes((x[d] - a) * (b - x[d]) * x[e] * x[e] * batch.area[d]);
          }
        const auto divergence = [&](const auto &x) { return (a + b - 2 * x[d]) * x[e] * x[e]; };
        EXPECT_NEAR(block.integrate(part, divergence), flux, 1e-15);
      }
  });
}

TEST(Overlap, DivergenceTheoremHoldsInEachCell) {
  expect_divergence_theorem<2>();
  expect_divergence_theorem<3>();
}

/// Facets in cell faces and vertices on cell vertices; then only an edge or a vertex there.
template <int dim>
void expect_no_jump_at_faces() {
  const ImmersedBlock<dim> block(cartesian, 2);
  for (const double shear : {0., 0.125, 0.1})
    for (const double start : {0., 0.25}) {
      Tensor<1, dim> corner;
      Tensor<2, dim> edges = plus_identity(Tensor<2, dim>(), 0.5);
      for (int d = 0; d < dim; ++d) {
        corner[d] = start;
        edges[d][(d + 1) % dim] = shear;
      }
      const Overlap<dim> on_faces = block.place(corner, edges);
      EXPECT_NEAR(block.volume(on_faces), determinant(edges), 1e-14);
      const std::vector<double> middle = block.shares(on_faces);

      for (const double distance : {1e-15, 1e-12, 1e-8})
        for (unsigned int signs = 0; signs < (1U << dim); ++signs) {
          Tensor<1, dim> shift;
          for (int d = 0; d < dim; ++d)
            shift[d] = ((signs >> d) & 1U) == 1 ? distance : -distance;
          const std::vector<double> moved = block.shares(block.place(corner + shift, edges));
          double jump = 0;
          for (std::size_t k = 0; k < moved.size(); ++k)
            jump = std::max(jump, std::abs(moved[k] - middle[k]));
          EXPECT_LT(jump, 1e-10 + 500 * distance) << "shear " << shear << ", start " << start;
        }
    }
}

TEST(Overlap, NoWeightJumpsAtACellFace) {
  expect_no_jump_at_faces<2>();
  expect_no_jump_at_faces<3>();
}

template <int dim>
double volume_error_on_curved_cells(const unsigned int subdivisions) {
  const ImmersedBlock<dim> block(curved, subdivisions);
  double error = 0;
  for_random_blocks<dim>(2, [&](const auto &corner, const auto &edges) {
    error += std::abs(block.volume(block.place(corner, edges)) / determinant(edges) - 1);
  });
  return error;
}

TEST(Overlap, OnCurvedCellsTheErrorFallsWithTheSquareOfTheFacets) {
  EXPECT_LT(volume_error_on_curved_cells<2>(32), 1e-4);
  EXPECT_LT(volume_error_on_curved_cells<2>(32), volume_error_on_curved_cells<2>(8) / 10);
  EXPECT_LT(volume_error_on_curved_cells<3>(16), 1e-3);
  EXPECT_LT(volume_error_on_curved_cells<3>(16), volume_error_on_curved_cells<3>(4) / 10);
}

/// Points inside cells, on their faces and on their vertices.
template <int dim>
void expect_points_to_be_found(const Entries &mesh) {
  const ImmersedBlock<dim> block(mesh, 1);
  const std::vector<CellMap<dim>> &cells = block.spaces.fluid.cells;
  std::mt19937 generator(3);
  for (unsigned int i = 0; i < 2000; ++i) {
    Tensor<1, dim, Simd> reference;
    for (int d = 0; d < dim; ++d)
      reference[d] = std::clamp(std::uniform_real_distribution<>(-0.5, 1.5)(generator), 0., 1.);
    const Tensor<1, dim> x = lane(cells[i % cells.size()].frame_at(reference).position, 0);
    const std::optional<Location<dim>> found = block.spaces.locator.locate(x);
    ASSERT_TRUE(found);
    for (int d = 0; d < dim; ++d)
      EXPECT_NEAR(found->reference[d], 0.5, 0.5 + 1e-9);
    const Frame<dim> frame = cells[found->cell].frame_at(Tensor<1, dim, Simd>(found->reference));
    EXPECT_LT((lane(frame.position, 0) - x).norm(), 1e-12);
  }
  Tensor<1, dim> outside;
  outside[0] = 1.3;
  EXPECT_FALSE(block.spaces.locator.locate(outside));
}

TEST(CellLocator, FindsPointsOnFacesAndVertices) {
  for (const Entries &mesh : {refined, curved}) {
    expect_points_to_be_found<2>(mesh);
    expect_points_to_be_found<3>(mesh);
  }
}

} // namespace
} // namespace ifem::testing
