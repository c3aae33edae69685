#include "support.h"
#include <ifem/fluid/boundary_types.h>
#include <ifem/immersed_fem.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <gtest/gtest.h>

#include <fstream>

namespace ifem::testing {
namespace {

/// Keeps the last row of the history, as far as ifem's own columns go.
template <int dim>
struct LastRow : Monitor<dim> {
  void add_columns(const Observation<dim> & /*now*/, Row &row) override {
    values = {row.begin(), row.end()};
    ++n_rows;
  }

  std::map<std::string, double> values;
  unsigned int n_rows = 0;
};

template <int dim>
struct Study {
  explicit Study(Case<dim> input) : ifem((input.monitors.push_back(last), input), MPI_COMM_SELF) {}
  explicit Study(const Entries &entries) : Study(make_case<dim>(entries)) {}

  const std::map<std::string, double> &run() {
    const Scratch folder;
    ifem.run({folder.path, true});
    return last->values;
  }

  std::shared_ptr<LastRow<dim>> last = std::make_shared<LastRow<dim>>();
  ImmersedFEM<dim> ifem;
};

/// Of `integrand(x, values, gradients)`, with an entry of those for each component.
template <int dim, typename Solution, typename Integrand>
double integrate(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &handler,
                 const Solution &solution, const Integrand &integrand) {
  const dealii::QGauss<dim> rule(5);
  const unsigned int n = handler.get_fe().n_components();
  dealii::FEValues<dim> values(mapping, handler.get_fe(), rule,
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_quadrature_points | dealii::update_JxW_values);
  std::vector<dealii::Vector<double>> at_points(rule.size(), dealii::Vector<double>(n));
  std::vector<std::vector<Tensor<1, dim>>> gradients(rule.size(), std::vector<Tensor<1, dim>>(n));
  double sum = 0;
  for (const auto &cell : handler.active_cell_iterators()) {
    values.reinit(cell);
    values.get_function_values(solution, at_points);
    values.get_function_gradients(solution, gradients);
    for (const unsigned int q : values.quadrature_point_indices())
      sum += integrand(values.quadrature_point(q), at_points[q], gradients[q]) * values.JxW(q);
  }
  return sum;
}

/// On curved cells with hanging nodes, far from where their triangulations are.
const Entries stirred_ball = {"Fluid/Mesh/Generator=hyper_ball",
                              "Fluid/Mesh/Arguments=0, 0{, 0} : 1 : false",
                              "Fluid/Mesh/Scale=2",
                              "Fluid/Mesh/Offset=5, 1{, 0}",
                              "Fluid/Mesh/Refinements=1{ - 1}",
                              "Fluid/Mesh/Refine where=x - 6.8",
                              "Fluid/Boundary wall/Ids=0",
                              "Fluid/Boundary wall/Type=velocity",
                              "Fluid/Boundary wall/Value=1 - y; x - 5{; 0}",
                              "Fluid/Initial velocity=1 - y; x - 5{; 0}",
                              "Solid s/Viscosity=1",
                              "Solid s/Mesh/Generator=hyper_ball",
                              "Solid s/Mesh/Arguments=0, 0{, 0} : 1 : false",
                              "Solid s/Mesh/Scale=0.6",
                              "Solid s/Initial displacement=5.3 + 0.2*y; 1{; 0}",
                              "Solid s/Material m/Shear modulus=1",
                              "Time/End=0.1"};

template <int dim>
void expect_fe_values_to_give_the_history(const Entries &entries) {
  Study<dim> study(entries);
  const auto &row = study.run();
  const ImmersedFEM<dim> &ifem = study.ifem;
  EXPECT_EQ(ifem.time(), 0.1);

  const double energy =
      integrate(ifem.fluid_mapping(), ifem.fluid_dof_handler(), ifem.fluid_solution(),
                [](const auto & /*x*/, const auto &u, const auto & /*gradients*/) {
                  return (u.norm_sqr() - u[dim] * u[dim]) / 2;
                });
  // The solid's mass is not quite that of the fluid in its place.
  EXPECT_NEAR(energy / row.at("kinetic_energy"), 1, 1e-4);

  const auto over_solid = [&](const auto &factor) {
    return integrate(ifem.solid_mapping(0), ifem.solid_dof_handler(0), ifem.solid_displacement(0),
                     [&](const auto &s, const auto &w, const auto &gradients) {
                       Tensor<2, dim> F;
                       std::copy_n(gradients.begin(), dim, &F[0]);
                       return factor(s[0] + w[0]) * determinant(plus_identity(F, 1));
                     });
  };
  const double volume = over_solid([](double /*x*/) { return 1; });
  EXPECT_NEAR(volume / row.at("s.volume"), 1, 1e-12);
  EXPECT_NEAR(over_solid([](const double x) { return x; }) / volume, row.at("s.centroid_x"), 1e-6);
  const double momentum =
      integrate(ifem.solid_mapping(0), ifem.solid_dof_handler(0), ifem.solid_velocity(0),
                [](const auto & /*s*/, const auto &v, const auto & /*gradients*/) { return v[1]; });
  EXPECT_NEAR(momentum / volume / row.at("s.velocity_y"), 1, 1e-3);
}

TEST(ImmersedFEM, FEValuesGiveWhatTheHistoryHas) {
  expect_fe_values_to_give_the_history<2>(stirred_ball + Entries{"Adaptivity/Levels=1"});
  expect_fe_values_to_give_the_history<2>(stirred_ball + Entries{"Fluid/Velocity degree=3"});
  expect_fe_values_to_give_the_history<3>(stirred_ball);
}

TEST(ImmersedFEM, ThePressureIsHydrostaticOnSkewedCells) {
  for (const std::string element : {"discontinuous", "continuous"}) {
    Study<2> study(Entries{"Fluid/Mesh/Generator=general_cell",
                           "Fluid/Mesh/Arguments=0, 0; 2, 0; 0.7, 1; 2.7, 1 : true",
                           "Fluid/Mesh/Refinements=2", "Fluid/Boundary walls/Ids=rest",
                           "Fluid/Boundary top/Ids=3", "Fluid/Boundary top/Type=outflow",
                           "Fluid/Pressure element=" + element, "Body force=0; -10"});
    study.run();
    const ImmersedFEM<2> &ifem = study.ifem;
    EXPECT_LT(integrate(ifem.fluid_mapping(), ifem.fluid_dof_handler(), ifem.fluid_solution(),
                        [](const auto &x, const auto &u, const auto & /*gradients*/) {
                          return std::abs(u[2] - 10 * (1 - x[1]));
                        }),
              1e-7);
  }
}

TEST(ImmersedFEM, TheResidualVanishesAtTheSolutionAndLeavesItAlone) {
  Study<2> plain(stirred_ball), study(stirred_ball);
  unsigned int n_calls = 0;
  study.ifem.after_each_step([&](const ImmersedFEM<2> &ifem) {
    ++n_calls;
    Vector wrong = ifem.state();
    wrong *= 1.001;
    const Vector zero = ifem.residual(ifem.time(), ifem.state(), ifem.rate());
    if (ifem.time() == 0.1) {
      EXPECT_LT(zero.l2_norm(), 0.05 * ifem.residual(ifem.time(), wrong, ifem.rate()).l2_norm());
    }
    wrong *= 10;
    EXPECT_THROW(ifem.residual(1, wrong, ifem.rate()), StepFailure);
  });
  EXPECT_EQ(study.run(), plain.run());
  EXPECT_EQ(n_calls, study.last->n_rows);
}

TEST(ImmersedFEM, AColumnIsAddedOnce) {
  const Scratch folder;
  const auto run = [&](const std::string &name) {
    ImmersedFEM<2> ifem(make_case<2>({"Fluid/Mesh/Refinements=1", "Fluid/Boundary walls/Ids=rest"}),
                        MPI_COMM_SELF);
    ifem.add_column(name, [](const ImmersedFEM<2> &now) { return 7 + now.time(); });
    ifem.run({folder.path / "out", true});
  };
  run("a, b");
  std::ifstream in(folder.path / "out/history.csv");
  std::string header, first;
  std::getline(std::getline(in, header), first);
  EXPECT_EQ(header.substr(header.find("stabilization_share")), "stabilization_share,\"a, b\"");
  EXPECT_EQ(first.substr(first.rfind(',')), ",7");
  EXPECT_THROW(run("kinetic_energy"), RunFailure);
}

/// A plug of unit area and speed.
const Entries plug = {"Fluid/Mesh/Refinements=1",        "Fluid/Boundary walls/Ids=rest",
                      "Fluid/Boundary walls/Type=slip",  "Fluid/Boundary in/Ids=0",
                      "Fluid/Boundary in/Type=velocity", "Fluid/Boundary in/Value=1; 0{; 0}",
                      "Fluid/Boundary out/Ids=1",        "Time/Tolerance=1e-6"};

TEST(ImmersedFEM, AProgramMayChangeTheMembersOfACase) {
  Case<2> input = make_case<2>(plug);
  input.fluid.boundaries[2].type = FluidBoundary::Type::windkessel;
  input.fluid.boundaries[2].windkessel = {2, 3, 0.5, 0, 0};
  EXPECT_NEAR(Study<2>(input).run().at("out.pressure"), 2 + 3 * (1 - std::exp(-1 / 1.5)), 1e-4);
}

template <int dim>
class Ramp : public VelocityBoundary<dim> {
public:
  explicit Ramp(const Section &section)
      : speed(section.scalar_formula({"Speed", "", "m/s", "Along x."}, Section::Of::time)) {}

  Tensor<1, dim> velocity(const Tensor<1, dim> &position, const double time) const override {
    Tensor<1, dim> u;
    u[0] = speed.scalar(position, time);
    return u;
  }

private:
  Formula speed;
};

/// Its pressure is the second integral of its flux.
template <int dim>
class TwoStates : public LumpedBoundary<dim, TwoStates<dim>> {
public:
  explicit TwoStates(const Section & /*section*/) {}

  std::vector<LumpedState> states(double /*duration*/) const { return {{0, 1, 0}, {2, 1, 0}}; }

  template <typename Number>
  Number imbalance(const unsigned int i, const LumpedUnknowns<Number> &own) const {
    return own.rate(i) - (i == 0 ? own.flux() : own.state(0));
  }

  template <typename Number>
  Tensor<1, dim, Number> traction(const BoundaryPoint<dim, Number> &point) const {
    return point.outflow_traction(point.lumped.state(1));
  }
};

TEST(ImmersedFEM, RegisteredBoundariesGiveAVelocityAndALumpedModel) {
  register_boundary(BoundaryType::of<Ramp>("ramp"));
  register_boundary(BoundaryType::of<TwoStates>("two states"));
  const Entries entries = plug + Entries{"Fluid/Boundary in/Type=ramp",
                                         "Fluid/Boundary in/Value=", "Fluid/Boundary in/Speed=3*t",
                                         "Fluid/Boundary out/Type=two states"};
  EXPECT_NEAR(Study<2>(entries).run().at("out.force_x"), 2.5, 1e-4);
  EXPECT_NEAR(Study<3>(entries).run().at("out.force_x"), 2.5, 1e-4);
}

} // namespace
} // namespace ifem::testing
