#include "support.h"
#include <ifem/physics/material.h>

#include <gtest/gtest.h>

namespace ifem::testing {
namespace {

using T = Tensor<2, 3>;

const T I = plus_identity(T(), 1);
const T F = T({{1.2, 0.3, -0.1}, {0.05, 0.9, 0.2}, {0.1, -0.15, 1.1}});
const T C = transpose(F) * F;
const T inverse_transpose = transpose(invert(F));
const double J = determinant(F);
const Tensor<1, 3> a({0.6, 0.8, 0});
const T fiber_stress = outer_product(F * a, a);

template <int dim = 3>
ElasticResponse<dim> respond(const Entries &material, const bool compressible,
                             const Tensor<2, dim> &gradient) {
  Entries entries = {compressible ? "Solid s/Compressible=true" : "Solid s/Compressible=false"};
  for (const std::string &entry : material)
    entries.push_back("Solid s/Material m/" + entry);
  Tensor<1, dim> x;
  x[0] = 2;
  ElasticResponse<dim> response;
  make_case<dim>(entries).solids[0].materials[0].law->add_response(gradient, 0.25 * x, {x, 3}, true,
                                                                   response);
  return response;
}

/// Also checks the tangent against differences of the stress, and that 2D is plane strain.
void expect_stress(const Entries &material, const bool compressible, const T &expected) {
  const ElasticResponse<3> response = respond(material, compressible, F);
  EXPECT_LT((response.stress - expected).norm(), 1e-13 * expected.norm());

  const T direction = 1e-6 * transpose(F) * C;
  const T change = respond(material, compressible, F + direction).stress -
                   respond(material, compressible, F - direction).stress;
  const T predicted = 2 * dealii::double_contract<2, 0, 3, 1>(response.tangent, direction);
  EXPECT_LT((change - predicted).norm(), 1e-8 * change.norm());

  const Tensor<2, 2> plane({{1.2, 0.3}, {0.05, 0.9}});
  const T in_space = T({{1.2, 0.3, 0}, {0.05, 0.9, 0}, {0, 0, 1}});
  for (int i = 0; i < 4; ++i)
    EXPECT_NEAR(respond<2>(material, compressible, plane).stress[i / 2][i % 2],
                respond(material, compressible, in_space).stress[i / 2][i % 2], 1e-12);
}

TEST(Materials, ABatchGivesWhatItsPointsDo) {
  MaterialBatch<3> points{{}, {}, {}, 0, n_lanes};
  for (unsigned int l = 0; l < n_lanes; ++l)
    set_lane(points.F, l, I + (F - I) / (l + 1));
  for (const std::string model :
       {"neo-Hookean", "Mooney-Rivlin", "Saint Venant-Kirchhoff", "tether"}) {
    const Case<3> input =
        make_case<3>({"Solid s/Compressible=true", "Solid s/Material m/Model=" + model});
    points.w = points.F[0];
    ElasticResponse<3, Simd> all;
    input.solids[0].materials[0].law->add_responses(points, true, all);
    for (unsigned int l = 0; l < n_lanes; ++l) {
      ElasticResponse<3> one;
      input.solids[0].materials[0].law->add_response(lane(points.F, l), lane(points.w, l), {}, true,
                                                     one);
      ASSERT_GT(one.energy, 0);
      EXPECT_NEAR(all.energy[l], one.energy, 1e-13) << model;
      EXPECT_LT((lane(all.stress, l) - one.stress).norm() +
                    (lane(all.tangent, l) - one.tangent).norm() +
                    (lane(all.pull, l) - one.pull).norm(),
                1e-13)
          << model;
    }
  }
}

TEST(Materials, NeoHookean) {
  const Entries material = {"Model=neo-Hookean", "Shear modulus=3", "Poisson ratio=0.4"};
  expect_stress(material, true, 3 * (F - std::pow(J, -4) * inverse_transpose));
  expect_stress(material, false, 3 * (F - inverse_transpose));
  expect_stress(material + Entries{"Poisson ratio=0"}, true, 3 * (F - inverse_transpose));
}

TEST(Materials, SaintVenantKirchhoff) {
  const T E = 0.5 * (C - I);
  expect_stress({"Model=Saint Venant-Kirchhoff", "Shear modulus=3", "Poisson ratio=0.4"}, true,
                F * (12 * trace(E) * I + 6 * E));
}

TEST(Materials, MooneyRivlin) {
  expect_stress({"Model=Mooney-Rivlin", "C10=2", "C01=0.5"}, false,
                4 * F + F * (trace(C) * I - C) - 6 * inverse_transpose);
}

TEST(Materials, MooneyRivlinHasItsPoissonRatio) {
  const ElasticResponse<3> response =
      respond({"Model=Mooney-Rivlin", "C10=2", "C01=0.5", "Poisson ratio=0.4"}, true, I);
  EXPECT_LT(response.stress.norm(), 1e-14);
  EXPECT_NEAR(response.tangent[0][1][0][1], 5, 1e-13);
  EXPECT_NEAR(response.tangent[0][0][1][1], 20, 1e-13);
}

TEST(Materials, HolzapfelGasserOgden) {
  const Entries material = {
      "Model=Holzapfel-Gasser-Ogden", "Shear modulus=3", "k1=5", "k2=2", "Dispersion=0.1",
      "Direction=3; 4{; 0}"};
  const double E = 0.1 * (trace(C) - 3) + 0.7 * (a * C * a - 1);
  ASSERT_GT(E, 0.1);
  expect_stress(material, false,
                3 * (F - inverse_transpose) +
                    10 * E * std::exp(2 * E * E) * (0.1 * F + 0.7 * fiber_stress));
  const T shrunk = 0.9 * I;
  EXPECT_NEAR(respond(material, false, shrunk).stress[0][0], 3 * (0.9 - 1 / 0.9), 1e-14);
}

TEST(Materials, Fibers) {
  expect_stress({"Model=fibers", "Modulus=3", "Direction=3; 2*x{; 0}"}, false, 3 * fiber_stress);
}

TEST(Materials, ActiveFibers) {
  expect_stress({"Model=active fibers", "Tension=x + t^2", "Direction=3; 4{; 0}"}, false,
                11 / (F * a).norm() * fiber_stress);
}

TEST(Materials, Tether) {
  const ElasticResponse<3> response =
      respond({"Model=tether", "Stiffness=4", "Displacement=x; t; 0"}, false, F);
  EXPECT_EQ(response.pull, (Tensor<1, 3>({4 * (0.5 - 2), 4 * -3., 0})));
  EXPECT_EQ(response.energy, 2 * (1.5 * 1.5 + 9));
  EXPECT_EQ(response.stress.norm(), 0);
}

} // namespace
} // namespace ifem::testing
