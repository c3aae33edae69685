#pragma once

#include <ifem/assembly/unknowns.h>
#include <ifem/base/vector.h>

#include <functional>

namespace ifem {

template <int dim>
class Configuration;

/// Terms that touch only a few entries of a LocalVector. Running them once for each column gives
/// their part of the Jacobian as a matrix.
struct Patch {
  /// The entries `first + dim * node + d`.
  template <int dim, typename Nodes>
  static void append(std::vector<unsigned int> &indices, const unsigned int first,
                     const Nodes &nodes) {
    for (const unsigned int node : nodes)
      for (int d = 0; d < dim; ++d)
        indices.push_back(first + dim * node + d);
  }

  std::vector<unsigned int> rows, columns;
  std::function<void(const Unknowns<Dual> &, LocalVector &)> add_terms;
};

using PatchVisitor = std::function<void(const Patch &)>;

/// Together these cover this rank's terms that involve a solid, but for the solids' mass matrices
/// and the ghost penalty. Each is beside the group of terms of its name.
template <int dim>
void visit_coupling_patches(const Configuration<dim> &state, const PatchVisitor &visit);
template <int dim>
void visit_interface_patches(const Configuration<dim> &state, const PatchVisitor &visit);
template <int dim>
void visit_solid_patches(const Configuration<dim> &state, const PatchVisitor &visit);

} // namespace ifem
