#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/profile.h>
#include <ifem/input/case.h>

namespace ifem {

template <int dim>
class Discretization;
template <int dim>
class CoupledSystem;
template <int dim>
class Probes;

/// One study, from its checked input to its results. It owns the fluid's and the solids' meshes
/// and DoFHandlers, and wires the other parts together. Every rank makes one.
template <int dim>
class ImmersedFEM {
public:
  /// Builds the meshes and checks the case on them. Throws an InputError, and writes nothing.
  ImmersedFEM(Case<dim> input, MPI_Comm communicator);
  ~ImmersedFEM();
  ImmersedFEM(const ImmersedFEM &) = delete;
  ImmersedFEM &operator=(const ImmersedFEM &) = delete;

  /// The sizes of the case and an estimate of its memory, line by line.
  std::vector<std::string> describe() const;

  /// Runs to the end, with the results in `output`. Throws an InputError if that folder cannot be
  /// used. If the run fails, it writes the last good state and the summary, then throws a
  /// RunFailure.
  void run(const std::filesystem::path &output, bool quiet);

private:
  class Run;

  Profile profile;
  const Case<dim> input;
  const Ranks ranks;
  std::unique_ptr<const Discretization<dim>> spaces;
  std::unique_ptr<CoupledSystem<dim>> system;
  std::unique_ptr<const Probes<dim>> probes;
};

} // namespace ifem
