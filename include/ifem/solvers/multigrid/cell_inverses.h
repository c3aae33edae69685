#pragma once

#include <ifem/solvers/multigrid/block_rows.h>

#include <optional>

namespace ifem {

/// An approximate inverse of mass plus diffusion on Q2 cells, which needs no matrix:
///
///     sum over the cells K of W_K A_K^-1 W_K.
///
/// A_K is the cell's own matrix, and the diagonal weights W_K add up to 1 at each node. That is the
/// Neumann-Neumann method. On a box with constant coefficients, A_K is diagonal in Legendre's
/// polynomials. For mass alone, away from boundaries, the condition number is then (49/40)^dim. It
/// grows once diffusion reaches across a cell.
///
/// A penalty on the divergence adds a matrix of rank one for each of the divergence's polynomials.
/// On a box these act on different unknowns, so Sherman and Morrison's formula inverts the sum.
class CellInverses {
public:
  using BlockVector = BlockRows::BlockVector;

  /// Stands for a node that is fixed, or that hangs between others.
  static constexpr unsigned int no_node = -1;

  /// `numbers` has the nodes of one cell after the other, each in lexicographic order.
  CellInverses(const Partition &nodes, unsigned int dim, const std::vector<unsigned int> &numbers);

  /// Sets the matrix of a cell: the integral of the mass term's coefficient, and for each direction
  /// that of the diffusion's over the square of the cell's length. `mass_shares` has each node's
  /// part of the diagonal of the mass matrix.
  void set_cell(unsigned int cell, double mass, const std::array<double, 3> &stiffness,
                const std::vector<double> &mass_shares);
  /// Then adds the square of the divergence, times a coefficient with this integral. `axes` are the
  /// rows of the inverse Jacobian.
  void penalize(unsigned int cell, double integral,
                const std::array<std::array<double, 3>, 3> &axes);
  /// All ranks call this once they have set all their cells.
  void finish();

  /// Sets this rank's entries of x, for `dim` vectors whose entries alternate.
  void apply(const BlockVector &rhs, BlockVector &x);

  /// Marks the cells that have one of these nodes, which each rank names among its own.
  std::vector<bool> cells_with(const std::vector<unsigned int> &own_nodes) const;

private:
  /// A cell has one of these for each node, and so for each of Legendre's polynomials.
  struct Entry {
    /// The node's place in the halo. All that are no node share a place behind its end.
    unsigned int place;
    float weight, inverse_eigenvalue;
  };

  struct Penalty {
    /// Those of penalize, times the root of the coefficient over the mass term's.
    std::array<std::array<float, Pack::size()>, 3> axes;
    /// For each polynomial of the divergence.
    std::array<float, 27> inverse_denominators;
  };

  template <unsigned int fixed_dim>
  void add_cells();

  const unsigned int dim, n_nodes;
  const Halo halo;
  std::vector<Entry> entries;
  std::vector<std::optional<Penalty>> penalties;
  /// For each place: the lumped mass so far, and a Pack of the right-hand sides and of the results.
  std::vector<double> masses, sources, sums;
  /// The first is for each cell, and the second for each of this rank's nodes.
  std::vector<double> cell_masses, inverse_masses;
};

} // namespace ifem
