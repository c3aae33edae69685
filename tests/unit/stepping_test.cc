#include "support.h"
#include <ifem/immersed_fem.h>

#include <gtest/gtest.h>

#include <fstream>

namespace ifem::testing {
namespace {

/// Fluid in a periodic box gains speed at the rate g, and carries a disk along.
const Entries pushed = {"Constants=g = 2",
                        "Body force=g; 0{; 0}",
                        "Fluid/Mesh/Arguments=0 : 1 : true",
                        "Fluid/Mesh/Refinements=2",
                        "Fluid/Boundary ends/Ids=0, 1",
                        "Fluid/Boundary ends/Type=periodic",
                        "Fluid/Boundary walls/Ids=rest",
                        "Fluid/Boundary walls/Type=slip",
                        "Solid s/Mesh/Generator=hyper_ball",
                        "Solid s/Mesh/Arguments=0.3, 0.5{, 0.5} : 0.2 : false",
                        "Solid s/Material m/Shear modulus=1",
                        "Time/Tolerance=1e-5",
                        "Time/End=0.5"};

std::string content_of(const std::filesystem::path &file) {
  std::ifstream in(file);
  return {std::istreambuf_iterator<char>(in), {}};
}

template <int dim>
void advance_to(ImmersedFEM<dim> &study, const double time) {
  while (study.time() < time && study.step(time))
    ASSERT_LE(study.time(), time);
  EXPECT_EQ(study.time(), time);
}

TEST(Stepping, GivesTheHistoryOfARun) {
  const Scratch folder;
  ImmersedFEM<2>(make_case<2>(pushed), MPI_COMM_SELF).run({folder.path / "whole", true});
  ImmersedFEM<2> study(make_case<2>(pushed), MPI_COMM_SELF);
  study.start({folder.path / "steps", true});
  for (double before = 0; study.step(); before = study.time())
    ASSERT_GT(study.time(), before);
  EXPECT_FALSE(study.step());
  EXPECT_EQ(study.time(), 0.5);
  EXPECT_EQ(study.finish(), Outcome::finished);
  EXPECT_EQ(content_of(folder.path / "steps/history.csv"),
            content_of(folder.path / "whole/history.csv"));
}

template <int dim>
void expect_to_follow_a_constant(const Entries &entries) {
  const Scratch folder;
  ImmersedFEM<dim> study(make_case<dim>(entries), MPI_COMM_SELF);
  study.start({folder.path, true});
  advance_to(study, 0.2);
  study.change_input(make_case<dim>(entries + Entries{"Constants/g=-1"}));
  EXPECT_EQ(study.time(), 0.2);
  EXPECT_NEAR(study.fluid_solution().linfty_norm(), 0.4, 1e-4);
  advance_to(study, 0.5);
  EXPECT_NEAR(study.solid_velocity(0)[0], 0.4 - 0.3, 1e-4);
  EXPECT_NEAR(study.solid_displacement(0)[0], 0.04 + 0.4 * 0.3 - 0.045, 1e-4);
  EXPECT_EQ(study.finish(), Outcome::finished);
  EXPECT_NE(content_of(folder.path / "log.txt").find("Constants/g is '-1', and was '2'"),
            std::string::npos);
}

TEST(Stepping, FollowsAChangedConstant) {
  expect_to_follow_a_constant<2>(pushed +
                                 Entries{"Adaptivity/Levels=1", "Output/Average from=0.1"});
  expect_to_follow_a_constant<3>(pushed + Entries{"Fluid/Mesh/Refinements=1"});
}

TEST(Stepping, GoesOnAfterAChangeThatIsRefused) {
  const Scratch folder;
  ImmersedFEM<2> study(make_case<2>(pushed), MPI_COMM_SELF);
  study.start({folder.path, true});
  advance_to(study, 0.2);
  for (const char *change :
       {"Fluid/Mesh/Refinements=3", "Time/End=0.1", "Solid s/Mesh/Offset=5, 5"})
    EXPECT_THROW(study.change_input(make_case<2>(pushed + Entries{change})), InputError) << change;
  EXPECT_THROW(study.step(0.1), std::invalid_argument);
  advance_to(study, 0.5);
  EXPECT_NEAR(study.solid_velocity(0)[0], 1, 1e-4);
}

TEST(Stepping, AnEarlyFinishCanBeResumed) {
  const Scratch folder;
  for (const double start : {0., 0.25, 0.5}) {
    ImmersedFEM<2> study(make_case<2>(pushed), MPI_COMM_SELF);
    study.start({folder.path, true, true});
    EXPECT_EQ(study.time(), start);
    advance_to(study, std::min(start + 0.25, 0.5));
    EXPECT_NEAR(study.solid_displacement(0)[0], std::pow(study.time(), 2), 1e-4);
    EXPECT_EQ(study.finish(), start == 0 ? Outcome::stopped : Outcome::finished);
  }
}

TEST(Stepping, CallsOutOfOrderAreRefused) {
  const Scratch folder;
  ImmersedFEM<2> study(make_case<2>(pushed), MPI_COMM_SELF);
  EXPECT_THROW(study.step(), std::logic_error);
  study.start({folder.path, true});
  EXPECT_THROW(study.start({folder.path, true}), std::logic_error);
  study.finish();
  EXPECT_THROW(study.finish(), std::logic_error);
}

} // namespace
} // namespace ifem::testing
