#pragma once

#include <ifem/linearization/block_numbering.h>

namespace ifem {

/// Makes the Cuts of a SaddlePoint. Of Nitsche's terms they have the penalty and the pressure's.
/// The two viscous ones do no work together, and are left out.
template <int dim>
class CutBlocks {
public:
  /// Gives `blocks` their Cuts, which refer to this object.
  CutBlocks(const CoupledSystem<dim> &system, const BlockNumbering<dim> &numbering, bool has_bodies,
            SaddlePoint &blocks);

  /// Returns whether a wall or a sharp body that counts is in the cell.
  bool is_cut(unsigned int cell) const;

  /// If this is false, only the walls of a Domain count.
  const bool has_bodies;

  /// What the band has on such a cell's nodes beyond the scalar block.
  void add_to_band(unsigned int cell, const std::vector<double> &block);

  /// Adds the terms on the walls and the bodies' surfaces, both to the band and to the pressure's
  /// blocks.
  void finish();

  /// What the fluid adds to the bodies' own block, roughly.
  void visit_impedances(const EntryVisitor &visit) const;

private:
  /// The surface of one body in one cell. For each of its vertices in turn, the integrals of that
  /// vertex's weight times the friction and each node's shape function, and times n and each of the
  /// pressure's.
  struct Tie {
    unsigned int body, cell, pressure_cell;
    std::vector<unsigned int> vertices;
    std::vector<double> on_nodes;
    std::vector<Tensor<1, dim>> on_pressure;
  };
  struct Points {
    const InterfaceBatch<dim> *batch;
    Simd friction;
  };

  /// These are the sums over some points of one cell: of the friction times two shape functions,
  /// and of n dS out of the fluid times one and each of the pressure's.
  struct SurfaceSums {
    SurfaceSums(const FluidSpace<dim> &fluid, unsigned int pressure_cell);
    void add(unsigned int cell, const Shapes<dim> &shapes, const Tensor<1, dim, Simd> &area,
             const Simd &friction);

    const FluidSpace<dim> &fluid;
    const unsigned int pressure_cell;
    /// The first two are the shape functions at the last points.
    std::vector<Simd> v, q, penalty, gradient;
  };

  void add_surface(unsigned int cell, SurfaceSums &sums);
  void add_walls();
  void add_tie(unsigned int body, const std::vector<Points> &points);
  /// The inverse of the pressure that compresses a body at a unit of speed.
  double compliance(const Body<dim> &body) const;
  void subtract_product(bool is_on_bodies, const Vector &x, Vector &rhs);

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  const BlockNumbering<dim> &numbering;
  SaddlePoint &blocks;
  const double alpha;
  std::vector<Tie> ties;
  /// By body and vertex, the force of the fluid against a unit of speed.
  std::map<std::pair<unsigned int, unsigned int>, double> impedances;
  LocalVector values, sums;
  std::unique_ptr<Vector> product;
};

} // namespace ifem
