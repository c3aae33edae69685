#pragma once

#include <ifem/assembly/measures.h>
#include <ifem/output/folder.h>
#include <ifem/solvers/ida.h>
#include <ifem/solvers/running_integrals.h>

namespace ifem {

/// Names and values of the columns of one row.
using Row = std::vector<std::pair<std::string, double>>;

/// The case's probes.
template <int dim>
class Probes {
public:
  /// Throws an InputError if a probe or a source is outside its mesh.
  explicit Probes(const Discretization<dim> &spaces);

  void add_columns(const Configuration<dim> &state, Row &row) const;

private:
  /// In the solid's mesh, or in the fluid's on the rank that owns the point.
  std::vector<std::optional<Location<dim>>> locations;
};

/// history.csv.
template <int dim>
class History {
public:
  History(OutputFolder &folder, const Probes<dim> &probes, const Discretization<dim> &spaces);

  /// Adds the row of the system's current state: that of the start, then that after each step.
  void record(CoupledSystem<dim> &system, const Ida::Step &step);

private:
  LineFile file;
  const Probes<dim> &probes;
  /// Dissipation, supply, the sources, then the flux through each boundary.
  RunningIntegrals integrals;
  std::optional<Measures<dim>> first;
};

template <int dim>
void add_components(Row &row, const std::string &name, const Tensor<1, dim> &vector) {
  for (int d = 0; d < dim; ++d)
    row.emplace_back(name + "_" + "xyz"[d], vector[d]);
}

} // namespace ifem
