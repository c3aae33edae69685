#pragma once

#include <ifem/base/vector.h>
#include <ifem/solvers/multigrid/cell_inverses.h>

#include <functional>
#include <optional>

namespace ifem {

/// What a SaddlePoint lacks where walls, or bodies with rows of their own, cut into it.
struct Cuts {
  /// The nodes in a band round them, among this rank's, and what the true A has there beyond the
  /// scalar block.
  std::vector<unsigned int> band_nodes;
  std::optional<BlockRows> band;
  /// In a Domain this has the nodes of each cut cell, as the blocks for BlockSweeps.
  std::optional<std::vector<std::vector<unsigned int>>> cell_nodes;
  /// Sets the bodies' rows of x from those of `rhs`, by their own block with the fluid nearly
  /// eliminated. It is empty if there are only walls.
  std::function<void(const Vector &rhs, Vector &x)> solve_bodies;
  /// Subtracts the product with x of the block that leads from the fluid to the bodies' rows, or of
  /// that which leads back to the rows of A.
  std::function<void(bool is_on_bodies, const Vector &x, Vector &rhs)> subtract_product;
};

/// Cheap likenesses of the blocks of [A G; G^T -C], where A = alpha mass + diffusion acts on a
/// vector at each node. Nodes and multipliers have numbers of their own, which leave out all fixed
/// unknowns.
struct SaddlePoint {
  /// A row whose equation is scale Q u = rhs in the directions of the projector Q.
  struct Constraint {
    std::array<unsigned int, 3> rows;
    std::array<std::array<double, 3>, 3> projector;
    double scale;
  };

  unsigned int n_components = 0;
  /// The rows, among this rank's, of each component of its nodes in turn, and of its multipliers.
  std::vector<unsigned int> node_rows, multiplier_rows;
  std::vector<Constraint> constraints;
  /// The multiplier that is constant in space.
  std::vector<double> constant;
  /// If the multipliers are discontinuous, those that are equal to each coordinate. With the
  /// constant alone, a smooth field on the coarse levels would be a staircase, and far too stiff.
  std::vector<std::vector<double>> coordinates;

  double alpha = 0;
  /// A for one component, and G.
  std::optional<BlockRows> scalar, gradient;
  /// The Schur complements for mass alone and for diffusion alone, each with C.
  std::optional<BlockRows> inertial_schur, diffusive_schur;
  /// The blocks of multipliers, among this rank's, on which C acts.
  std::vector<unsigned int> penalized;
  /// Whether C has a part that grows with alpha, as that of a wall that yields does.
  bool yields = false;
  /// If A has convection too, that part of `scalar`.
  std::optional<BlockRows> convection;
  /// For each node, the inverse of the lumped mass part of A.
  std::vector<double> inverse_mass;
  /// From the cells' vertices to the nodes, and `scalar` on those. If mass outweighs diffusion they
  /// are not needed.
  std::optional<BlockRows> prolongation, coarse;
  bool needs_coarse = false;
  std::optional<Cuts> cuts;
  /// If inertia rules the step, these stand for the inverse of A. `scalar` then has only the cells
  /// that touch the band of the Cuts, and without those there is none.
  std::optional<CellInverses> cell_inverses;
  /// Whether the blocks depend on alpha alone, and not on the state.
  bool is_constant = false;
};

} // namespace ifem
