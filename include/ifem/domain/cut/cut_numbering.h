#pragma once

#include <ifem/domain/cut/cut_mesh.h>

#include <deal.II/lac/affine_constraints.h>

namespace ifem {

/// A CutNumbering has the global dofs of Q2-P1 on a CutMesh. Two cells share a node only if links
/// round that node join them. A DoFHandler cannot say so, as a face has at most two cells there.
///
/// The dofs go cell by cell: the components at each node that no earlier cell has, and then the
/// pressure. So they do not depend on the number of ranks.
template <int dim>
struct CutNumbering {
  static constexpr unsigned int nodes_per_cell = dim == 2 ? 9 : 27;

  explicit CutNumbering(const CutMesh<dim> &mesh);

  /// Returns the dofs of a cell in the order of FluidSpace::dofs.
  std::vector<unsigned int> dofs(unsigned int cell) const;

  /// This has the first dof of each node of each cell.
  std::vector<unsigned int> node_dofs;
  /// This says where the new dofs of each cell begin, and where the last end.
  std::vector<unsigned int> begins;
  /// These are the constraints on the first dofs of the hanging nodes.
  dealii::AffineConstraints<double> hanging;
};

} // namespace ifem
