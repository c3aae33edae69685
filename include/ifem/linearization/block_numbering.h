#pragma once

#include <ifem/solvers/multigrid/saddle_point.h>
#include <ifem/system/coupled_system.h>

namespace ifem {

enum class BlockKind { node, multiplier, vertex };

/// Numbers the fluid's dofs for a SaddlePoint: its nodes, the blocks of its multipliers, and the
/// nodes at the cells' vertices.
template <int dim>
class BlockNumbering {
public:
  /// Sets the rows and the constraints of `blocks`.
  BlockNumbering(const CoupledSystem<dim> &system, SaddlePoint &blocks);

  /// Of the dofs of one cell, or of two in turn.
  BlockNumbers resolve(BlockKind kind, std::initializer_list<unsigned int> cells) const;
  /// Does the same for the nodes with these first dofs.
  BlockNumbers resolve_nodes(const std::vector<unsigned int> &dofs) const;
  /// The vertices that the node with this first dof is interpolated from.
  BlockNumbers vertices_round(unsigned int dof) const;

  const Partition &partition(const BlockKind kind) const {
    return partitions[static_cast<int>(kind)];
  }

  /// Adds equal parts of a value to the independent dofs that one is made of.
  void share_out(unsigned int dof, double value, LocalVector &sums) const;

  /// How many multipliers make a block.
  const unsigned int block_size;
  /// For each local dof, the part of its equation that no constraint replaces.
  const LocalVector is_free;
  /// For each node of a cell, the weights of the cell's vertices.
  std::vector<std::array<double, 1U << dim>> vertex_weights;

private:
  void find_rows(const CoupledSystem<dim> &system, SaddlePoint &blocks);
  void add_masters(BlockKind kind, unsigned int dof, unsigned int place, BlockNumbers &sum) const;
  void add_vertices(unsigned int dof, unsigned int place, double weight, BlockNumbers &sum) const;

  const FluidSpace<dim> &fluid;
  /// For each local dof and each kind: its number, or -1.
  std::array<LocalVector, 3> numbers;
  std::vector<Partition> partitions;
  std::vector<const LinearConstraint *> constraint_of;
  /// For the first dof of each node, its place in the coarsest cell that has it.
  std::vector<std::pair<unsigned int, unsigned int>> hosts;
  std::array<unsigned int, 1U << dim> vertex_nodes{};
};

} // namespace ifem
