#pragma once

#include <ifem/bodies/thin/thin_rows.h>
#include <ifem/core/configuration.h>
#include <ifem/solvers/matrix_entries.h>

namespace ifem {

/// TouchingBodies are those thin bodies that contact holds far more stiffly than their inertia and
/// the fluid do, as it holds the leaflets of a valve that has shut. Their blocks of the Jacobian
/// must be factored as one matrix, with the entries of contact.
template <int dim>
class TouchingBodies {
public:
  /// Finds them among `candidates`, which are all thin bodies. `direction` and `output` are zero,
  /// and are left so. All ranks call this.
  TouchingBodies(const Configuration<dim> &state, const std::vector<unsigned int> &candidates,
                 const Links &links, double alpha, LocalVector &direction, LocalVector &output);

  bool is_empty() const { return offsets.empty(); }
  bool has(const unsigned int body) const { return offsets.count(body) > 0; }

  /// Adds the block of one of them, which is numbered by its ThinRows, to `entries`.
  void add_block(unsigned int body, const MatrixEntries &block);

  /// This is this rank's part of the matrix.
  MatrixEntries entries;

private:
  /// These are the numbers of the rows that come before those of each body.
  std::map<unsigned int, int> offsets;
};

} // namespace ifem
