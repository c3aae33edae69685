#pragma once

#include <ifem/base/parallel.h>
#include <ifem/solvers/matrix_entries.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>

namespace ifem {

/// What a SaddlePoint lacks where bodies with rows of their own cut into it.
struct Cuts {
  /// The true A on the nodes in a band round them, by the nodes' numbers. The rows of all other
  /// nodes are right as they are.
  MatrixEntries band;
  /// On the rows of the whole system: the bodies' own block, with the fluid nearly eliminated.
  MatrixEntries bodies;
  /// Subtracts the product with x of the block that leads from the fluid to the bodies' rows, or of
  /// that which leads back to the rows of A.
  std::function<void(bool is_on_bodies, const Vector &x, Vector &rhs)> subtract_product;
};

/// Cheap likenesses of the blocks of [A G; G^T -C], where A = mass + diffusion acts on a vector at
/// each node. Nodes and multipliers have numbers of their own, which leave out all fixed unknowns.
struct SaddlePoint {
  SaddlePoint();
  ~SaddlePoint();
  SaddlePoint(const SaddlePoint &) = delete;
  SaddlePoint &operator=(const SaddlePoint &) = delete;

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
  /// The multiplier that is constant in space, and how many entries belong together in it.
  std::vector<double> constant;
  unsigned int block_size = 1;

  /// A for one component; G; C; and the multipliers' mass matrix over the diffusivity, plus C.
  std::unique_ptr<Matrix> scalar, gradient, penalty, diffusive_schur;
  /// If A has convection too, that part of `scalar`.
  std::unique_ptr<Matrix> convection;
  /// The lumped mass part of A, for each row of G.
  std::unique_ptr<Vector> mass;
  std::optional<Cuts> cuts;
};

/// A block-triangular preconditioner with ML's multigrid. The inverse of the Schur complement is
/// that of Cahouet and Chabard: the sum of those for diffusion alone and for mass alone. Convection
/// adds the least-squares commutator of Elman and others.
///
/// With Cuts, the cycle on the nodes comes between two direct solves in the band, and the bodies
/// are solved for before it.
class BlockMultigrid {
public:
  /// Keeps a reference to the blocks, and takes the entries of their Cuts.
  BlockMultigrid(SaddlePoint &blocks, const Ranks &ranks);
  ~BlockMultigrid();
  BlockMultigrid(const BlockMultigrid &) = delete;
  BlockMultigrid &operator=(const BlockMultigrid &) = delete;

  /// On this rank's first `n_rows` rows, or with Cuts on all. It spoils `rhs`.
  void solve(Vector &rhs, Vector &x, unsigned int n_rows);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
