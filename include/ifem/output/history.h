#pragma once

#include <ifem/assembly/measures.h>
#include <ifem/output/checkpoint.h>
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
  History(OutputFolder &folder, const Case<dim> &input, const Ranks &ranks);

  /// Drops the rows after `time`, and goes on from there.
  void resume(double time, const Balances &stored);

  /// Adds the row of the system's current state: that of the start, then that after each step.
  void record(CoupledSystem<dim> &system, const Probes<dim> &probes, const Ida::Step &step);

  const Balances &balances() const { return current; }

private:
  OutputFolder &folder;
  Ranks ranks;
  LineFile file;
  Balances current;
  RunningIntegrals integrals;
  bool has_header = false;
};

template <int dim>
void add_components(Row &row, const std::string &name, const Tensor<1, dim> &vector) {
  for (int d = 0; d < dim; ++d)
    row.emplace_back(name + "_" + "xyz"[d], vector[d]);
}

} // namespace ifem
