#pragma once

#include <ifem/bodies/elastic/solid_cell.h>
#include <ifem/geometry/cell_locator.h>

namespace ifem {

/// Quadrature points of one solid cell that lie in one fluid cell.
template <int dim>
struct SolidBatch {
  unsigned int fluid_cell, solid_cell, size;
  Tensor<1, dim, Simd> fluid_reference, solid_reference;
  /// The weight on the unit cell, and dV and rho_s0 dV in the reference shape. Unused lanes have
  /// zero.
  Simd weight = 0, volume = 0, mass = 0;
};

/// How a batch of coupling points moves, and the mass that is left to them; see excess_inertia.
template <int dim, typename Number>
struct PointMotion {
  /// From the position and the velocity, with their gradients on the unit cell.
  PointMotion(const SolidSpace<dim> &solid, const SolidBatch<dim> &batch, const Jet<dim, Number> &x,
              const Jet<dim, Number> &x_dot) {
    const Tensor<2, dim, Number> C = cofactors(x.gradient);
    const Simd bulk = solid.bulk_density * batch.weight;
    position = x.value;
    velocity = x_dot.value;
    mass = batch.mass - bulk * (C[0] * x.gradient[0]);
    mass_rate = -bulk * scalar_product(C, x_dot.gradient);
  }

  Tensor<1, dim, Number> position, velocity;
  Number mass, mass_rate;
};

/// The points at which a solid and the fluid exchange velocity and force.
template <int dim>
class SolidPoints {
public:
  /// `density` is the minimum number of points along a fluid cell.
  SolidPoints(const SolidSpace<dim> &solid, double density);

  using Counts = std::array<unsigned int, dim>;

  /// The numbers of points that a cell needs, up to a limit, if that is more than it has. The fluid
  /// cells near it have edges no shorter than `fluid_length`.
  std::optional<Counts> more_counts(unsigned int cell, const CellMap<dim> &displaced,
                                    double fluid_length) const;
  void raise_counts(unsigned int cell, const Counts &wanted);

  /// Gets the points of these cells ready, and forgets the others. Throws a FormulaError if the
  /// density is not positive at one.
  void prepare(const std::vector<unsigned int> &wanted);

  /// Those points that are in the first `n_cells` cells of the locator, ordered by fluid cell.
  std::vector<SolidBatch<dim>> locate(const CellLocator<dim> &locator, unsigned int n_cells,
                                      const double *displacement) const;

  unsigned int size() const;
  unsigned int size(unsigned int cell) const;

private:
  struct CellPoints {
    const BatchRule<dim> *rule;
    std::vector<Simd> volume, mass;
  };

  CellPoints make_points(unsigned int cell);

  const SolidSpace<dim> &solid;
  double points_across_fluid_cell;
  std::map<Counts, BatchRule<dim>> rules;
  std::vector<Counts> counts;
  std::map<unsigned int, CellPoints> cells;
};

} // namespace ifem
