#pragma once

#include <ifem/base/vector.h>

#include <array>
#include <memory>

namespace ifem {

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
  /// The lumped mass part of A, for each row of G.
  std::unique_ptr<Vector> mass;
};

/// A block-triangular preconditioner with ML's multigrid. The inverse of the Schur complement is
/// that of Cahouet and Chabard: the sum of those for diffusion alone and for mass alone.
class BlockMultigrid {
public:
  /// Keeps a reference to the blocks.
  explicit BlockMultigrid(const SaddlePoint &blocks);
  ~BlockMultigrid();
  BlockMultigrid(const BlockMultigrid &) = delete;
  BlockMultigrid &operator=(const BlockMultigrid &) = delete;

  /// On this rank's first `n_rows` rows.
  void solve(const double *rhs, double *x, unsigned int n_rows);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
