#pragma once

#include <ifem/solvers/block_multigrid.h>
#include <ifem/system/coupled_system.h>

#include <deal.II/base/index_set.h>

namespace ifem {

/// The numbers, in a SaddlePoint, of the unknowns that some dofs are made of. Each has the place of
/// its dof among those, and a weight.
struct BlockNumbers {
  std::vector<unsigned int> numbers, places;
  std::vector<double> weights;
};

enum class BlockKind { node, component, multiplier };

/// Adds a dense block whose rows and columns are those places.
void add_block_to(Matrix &matrix, const BlockNumbers &rows, const BlockNumbers &columns,
                  const std::vector<double> &block, unsigned int n_columns);

/// Numbers the fluid's dofs for a SaddlePoint.
template <int dim>
class BlockNumbering {
public:
  /// Sets all of `blocks` but its matrices.
  BlockNumbering(const CoupledSystem<dim> &system, SaddlePoint &blocks);

  /// For nodes, `dofs` has all components of each.
  BlockNumbers resolve(const unsigned int *dofs, unsigned int n, BlockKind kind) const;
  BlockNumbers resolve(unsigned int cell, BlockKind kind) const;

  const dealii::IndexSet &own_range(const BlockKind kind) const {
    return ranges[static_cast<int>(kind)];
  }

private:
  void number_unknowns(const CoupledSystem<dim> &system, SaddlePoint &blocks);

  const FluidSpace<dim> &fluid;
  /// For each local dof: its number as a row of G or as a multiplier, or -1; and how free it is.
  LocalVector numbers, is_free;
  std::vector<const LinearConstraint *> constraint_of;
  std::array<dealii::IndexSet, 3> ranges;
};

} // namespace ifem
