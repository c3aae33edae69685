#pragma once

#include <ifem/linearization/block_numbering.h>
#include <ifem/linearization/whole_matrix.h>

namespace ifem {

/// Makes the Cuts of a SaddlePoint. Of Nitsche's terms they have the penalty and the pressure's.
/// The two viscous ones do no work together, and are left out.
template <int dim>
class CutBlocks {
public:
  CutBlocks(const CoupledSystem<dim> &system, const BlockNumbering<dim> &numbering, double alpha);

  /// What the band has on a cell's nodes beyond the scalar block.
  void add_to_band(unsigned int cell, const std::vector<double> &block);

  /// Adds the terms on the bodies' surfaces, both here and to the pressure's blocks.
  void add_surfaces(SaddlePoint &blocks);

  /// Once those blocks are complete. The result refers to this object.
  Cuts finish(const SaddlePoint &blocks, WholeMatrix<dim> &whole);

private:
  /// The surface of one body in one cell. For each of its vertices in turn, the integrals of that
  /// vertex's weight times the friction and each node's shape function, and times n and each of the
  /// pressure's.
  struct Tie {
    unsigned int body, cell;
    std::vector<unsigned int> vertices;
    std::vector<double> on_nodes;
    std::vector<Tensor<1, dim>> on_pressure;
  };
  struct Points {
    const InterfaceBatch<dim> *batch;
    Simd friction;
  };

  void add_tie(unsigned int body, const std::vector<Points> &points, SaddlePoint &blocks);
  void add_to_band(const BlockNumbers &nodes, const std::vector<double> &block, unsigned int n,
                   double factor);
  void mark_band(unsigned int cell);
  /// The inverse of the pressure that compresses a body at a unit of speed.
  double compliance(const Body<dim> &body) const;
  void subtract_product(bool is_on_bodies, const Vector &x, Vector &rhs);

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  const BlockNumbering<dim> &numbering;
  const double alpha;
  MatrixEntries band;
  std::vector<Tie> ties;
  /// By body and vertex, the force of the fluid against a unit of speed.
  std::map<std::pair<unsigned int, unsigned int>, double> impedances;
  LocalVector values, sums;
  std::unique_ptr<Vector> product;
};

} // namespace ifem
