#include "support.h"
#include <ifem/base/text.h>
#include <ifem/core/discretization.h>
#include <ifem/output/checkpoint.h>
#include <ifem/system/factory.h>

#include <deal.II/lac/trilinos_vector.h>

#include <gtest/gtest.h>

#include <random>

namespace ifem::testing {
namespace {

double any_positive(std::mt19937 &generator) {
  return std::exp(std::uniform_real_distribution<>(-60, 60)(generator));
}

TEST(RoundTrips, Parameters) {
  std::mt19937 generator(7);
  const std::string letters = "abXY09 _-+.,;:[]<>&'\"%$!?*|~^@";
  for (unsigned int i = 0; i < 100; ++i) {
    std::string name = "n";
    for (unsigned int k = 0; k < 6; ++k)
      name += letters[generator() % letters.size()];
    const double density = any_positive(generator);
    const Case<2> first = make_case<2>({"Constants=a = " + exact_text(density), "Fluid/Density=a",
                                        "Solid " + name + "/Viscosity=2*a"});
    std::vector<std::string> lines;
    std::istringstream text(first.parameters);
    for (std::string line; std::getline(text, line);)
      lines.push_back(line);
    const Case<2> second = read_case<2>(Section(parse_statements(lines, "p.prm")));
    EXPECT_EQ(second.fluid.density, density);
    EXPECT_EQ(second.solids.at(0).viscosity, 2 * density);
    EXPECT_EQ(second.solids.at(0).name, first.solids[0].name);
    EXPECT_EQ(second.parameters, first.parameters);
  }
}

TEST(RoundTrips, Checkpoints) {
  std::string path = (std::filesystem::temp_directory_path() / "ifem-XXXXXX").string();
  ASSERT_NE(mkdtemp(path.data()), nullptr);
  const Ranks ranks(MPI_COMM_SELF);
  OutputFolder folder(path, ranks, CheckpointFiles::may_write);
  std::mt19937 generator(9);
  const auto numbers = [&](const std::size_t n) {
    std::vector<double> values(n);
    std::generate(values.begin(), values.end(), [&] { return any_positive(generator); });
    return values;
  };
  CheckpointFiles files(folder, ranks);
  for (unsigned int i = 1; i < 20; ++i) {
    Checkpoint written;
    written.time = i / 7.;
    written.balances.integrals = numbers(generator() % 5);
    written.band = numbers(generator() % 100);
    written.snapshot = {numbers(36 * (generator() % 50)), 36, numbers(generator() % 1000)};
    files.write(written);

    std::vector<std::string> warnings;
    const Checkpoint read = CheckpointFiles(folder, ranks).read(warnings).value();
    EXPECT_EQ(read.time, written.time);
    EXPECT_EQ(read.balances.integrals, written.balances.integrals);
    EXPECT_EQ(read.band, written.band);
    EXPECT_EQ(read.snapshot.cells, written.snapshot.cells);
    EXPECT_EQ(read.snapshot.shared, written.snapshot.shared);

    // Cut short anywhere, it gives way to the one before.
    const std::filesystem::path file =
        folder.path / ("checkpoint-" + std::to_string((i - 1) % 2) + ".ifem");
    std::filesystem::copy_file(file, folder.path / "whole");
    std::filesystem::resize_file(file, generator() % std::filesystem::file_size(file));
    EXPECT_EQ(CheckpointFiles(folder, ranks).read(warnings).value_or(Checkpoint()).time,
              (i - 1) / 7.);
    EXPECT_EQ(warnings.size(), 1U);
    std::filesystem::rename(folder.path / "whole", file);
  }
  std::filesystem::remove_all(path);
}

/// A quadratic velocity is in the space on any mesh of straight cells.
template <int dim>
void expect_exact_transfer() {
  const Entries common = {"Fluid/Boundary walls/Ids=rest", "Fluid/Mesh/Refinements=2",
                          "Fluid/Initial velocity=x*y - y^2; x^2{; z*x}"};
  const Case<dim> left = make_case<dim>(common + Entries{"Fluid/Mesh/Refine where=0.3 - x"});
  const Case<dim> right = make_case<dim>(common + Entries{"Fluid/Mesh/Refine where=x - 0.6"});
  const Discretization<dim> from(left, Ranks(MPI_COMM_SELF), built_in_factory<dim>()),
      to(right, Ranks(MPI_COMM_SELF), built_in_factory<dim>());
  Vector state = from.layout().make_vector();
  from.set_initial_values(state);
  Vector moved = to.layout().make_vector();
  Vector expected(moved);
  to.set_initial_values(expected);
  restore_snapshot(take_snapshot(from, state), to, moved);
  moved -= expected;
  EXPECT_LT(moved.linfty_norm(), 1e-14 * expected.linfty_norm());
}

TEST(RoundTrips, AVelocityThroughAnotherMesh) {
  expect_exact_transfer<2>();
  expect_exact_transfer<3>();
}

} // namespace
} // namespace ifem::testing
