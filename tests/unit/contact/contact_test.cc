#include "support.h"
#include <ifem/contact/contact.h>
#include <ifem/system/factory.h>

#include <gtest/gtest.h>

#include <random>

namespace ifem::testing {
namespace {

const Entries box = {"Fluid/Mesh/Refinements=2", "Fluid/Boundary walls/Ids=rest"};
const ContactBarrier barrier{1, 0.2};

template <int dim>
struct Scene {
  explicit Scene(const Entries &entries)
      : input(make_case<dim>(entries)),
        spaces(input, Ranks(MPI_COMM_SELF), built_in_factory<dim>()), walls(spaces) {}

  double energy(const Tensor<1, dim> &x) const {
    double sum = 0;
    for (const CountedFeature<dim> &feature : walls.features_within(x, barrier.reach))
      sum += feature.count * barrier.energy(feature.distance);
    return sum;
  }

  /// Some coordinates are multiples of 1/32, and so lie over the facets' edges.
  Tensor<1, dim> random_point(const double low, const double high) {
    Tensor<1, dim> x;
    for (int d = 0; d < dim; ++d) {
      x[d] = std::uniform_real_distribution<>(low, high)(generator);
      if (generator() % 3 == 0)
        x[d] = std::ceil(32 * x[d]) / 32;
    }
    return x;
  }

  const Case<dim> input;
  const Discretization<dim> spaces;
  const Walls<dim> walls;
  std::mt19937 generator{3};
};

/// The barriers of the sides, less those of the edges, plus that of the corner.
template <int dim>
double energy_in_box(const Tensor<1, dim> &x) {
  double sum = 0;
  for (unsigned int axes = 1; axes < (1U << dim); ++axes) {
    double square = 0, sign = -1;
    for (int d = 0; d < dim; ++d)
      if (((axes >> d) & 1U) == 1) {
        square += std::pow(std::min(x[d], 1 - x[d]), 2);
        sign = -sign;
      }
    sum += std::sqrt(square) < barrier.reach ? sign * barrier.energy(std::sqrt(square)) : 0;
  }
  return sum;
}

template <int dim>
void expect_energy_of_box() {
  Scene<dim> scene(box + Entries{"Fluid/Mesh/Refine where=0.2 - abs(x - 0.3) - y"});
  for (int i = 0; i < 3000; ++i) {
    const Tensor<1, dim> x = scene.random_point(0.01, 0.6);
    ASSERT_NEAR(scene.energy(x), energy_in_box(x), 1e-10) << x;
  }
}

TEST(Contact, TheFacetsAndHangingNodesOfABoxDoNotShow) {
  expect_energy_of_box<2>();
  expect_energy_of_box<3>();
}

/// Seen from the fluid the inner wall is convex, and the outer one concave.
template <int dim>
void expect_curved_walls_to_count_once(const std::string &degree) {
  Scene<dim> scene(box + Entries{"Fluid/Mesh/Generator=hyper_shell",
                                 "Fluid/Mesh/Arguments=0, 0{, 0} : 0.5 : 1 : 6 : false",
                                 "Fluid/Mesh/Refine where=x + y - 0.3",
                                 "Fluid/Velocity degree=" + degree});
  for (int i = 0; i < 300; ++i) {
    const Tensor<1, dim> x = scene.random_point(-1, 1);
    for (const double radius : {0.55, 0.95}) {
      const Tensor<1, dim> y = radius * x / std::max(x.norm(), 1e-9);
      if (const auto nearest = scene.walls.nearest(y, barrier.reach)) {
        ASSERT_NEAR(scene.energy(y) / barrier.energy(nearest->distance), 1, 0.1) << y;
      }
    }
  }
}

TEST(Contact, ACurvedWallCountsOnce) {
  expect_curved_walls_to_count_once<2>("2");
  expect_curved_walls_to_count_once<3>("2");
  expect_curved_walls_to_count_once<3>("3");
}

/// Moves the first solid bodily, and looks at the contact alone.
template <int dim>
struct MovedSolid {
  explicit MovedSolid(const Entries &entries)
      : scene(entries), state(scene.spaces, Configuration<dim>::Overlaps::all, profile),
        contact(state, 1) {}

  /// Gives the force, and its derivative in a direction.
  std::pair<Tensor<1, dim>, Tensor<1, dim>> move(const Tensor<1, dim> &shift,
                                                 const Tensor<1, dim> &direction = {}) {
    const Body<dim> &body = *scene.spaces.bodies[0];
    auto &vertices = state.vertices;
    vertices[0] = body.surface.reference_positions;
    LocalVector change = scene.spaces.layout().make_local(), loads = change, slopes = change;
    for (unsigned int i = 0; i < dim * vertices[0].size(); ++i) {
      vertices[0][i / dim][i % dim] += state.y[body.surface_index + i] = shift[i % dim];
      change[body.surface_index + i] = direction[i % dim];
    }
    contact.update();
    contact.add_terms(state.unknowns(), loads);
    contact.add_terms(state.unknowns(change, 1), slopes);
    std::pair<Tensor<1, dim>, Tensor<1, dim>> sums;
    for (unsigned int i = 0; i < dim * vertices[0].size(); ++i) {
      sums.first[i % dim] += loads[body.load_index + i];
      sums.second[i % dim] += slopes[body.load_index + i];
    }
    return sums;
  }

  Profile profile;
  Scene<dim> scene;
  Configuration<dim> state;
  Contact<dim> contact;
};

/// At a shift by `way` along each axis, which puts the solid's corner on a bisector.
template <int dim>
void expect_smooth_force(const Entries &entries, const double way) {
  MovedSolid<dim> solid(entries);
  Tensor<1, dim> shift, across;
  for (int d = 0; d < dim; ++d)
    shift[d] = way;
  across[0] = 1;
  const double step = 1e-7;
  const auto [force, slope] = solid.move(shift, across);
  const Tensor<1, dim> ahead = solid.move(shift + step * across).first;
  const double energy_ahead = solid.contact.energy();
  const Tensor<1, dim> behind = solid.move(shift - step * across).first;
  const double energy_behind = solid.contact.energy();
  ASSERT_GT(force.norm(), 1e-3);
  EXPECT_NEAR(force[0], (energy_behind - energy_ahead) / (2 * step), 1e-6 * force.norm());
  EXPECT_LE(((ahead - behind) / (2 * step) - slope).norm(), 1e-5 * slope.norm());
  EXPECT_NEAR(force[0], force[1], 1e-2 * force.norm());
}

const Entries block = box + Entries{"Solid s/Material m/Shear modulus=10"};

TEST(Contact, TheForceIsSmoothInACornerOfTheWalls) {
  const Entries entries = block + Entries{"Solid s/Mesh/Arguments=0.1 : 0.37 : false"};
  expect_smooth_force<2>(entries, -0.079);
  expect_smooth_force<3>(entries, -0.079);
}

TEST(Contact, TheForceIsSmoothForASolidThatStartsInACorner) {
  const Entries entries = block + Entries{"Solid s/Mesh/Arguments=0 : 0.27 : false"};
  expect_smooth_force<2>(entries, -0.005);
  expect_smooth_force<3>(entries, -0.005);
}

TEST(Contact, TheForceIsSmoothInACornerOfAnotherSolid) {
  const Entries entries =
      block + Entries{"Solid s/Mesh/Arguments=0.6 : 0.77 : false", "Solid t/Mesh/Generator=hyper_L",
                      "Solid t/Mesh/Arguments=0.2 : 0.8 : false",
                      "Solid t/Material m/Shear modulus=10"};
  expect_smooth_force<2>(entries, -0.079);
}

} // namespace
} // namespace ifem::testing
