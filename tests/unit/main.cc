#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

// MPI leaves memory behind at its end.
extern "C" const char *__asan_default_options() {
  return "detect_leaks=0";
}

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
