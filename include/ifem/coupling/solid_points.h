#pragma once

#include <ifem/discretization/solid_space.h>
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

/// The points at which a solid and the fluid exchange velocity and force.
template <int dim>
class SolidPoints {
public:
  explicit SolidPoints(const SolidSpace<dim> &solid);

  /// Raises the number of points wherever a fluid cell would otherwise hold too few, up to a
  /// limit. `displaced` are the solid's cells, and `fluid_lengths` the shortest edge of the
  /// fluid cells near each. Returns whether anything changed.
  bool adapt(const std::vector<CellMap<dim>> &displaced, const std::vector<double> &fluid_lengths);

  /// The points in the first `n_cells` cells of the locator, ordered by fluid cell.
  std::vector<SolidBatch<dim>> locate(const CellLocator<dim> &locator, unsigned int n_cells,
                                      const double *displacement) const;

  unsigned int size() const;
  unsigned int size(unsigned int cell) const;

private:
  using Counts = std::array<unsigned int, dim>;
  struct CellPoints {
    Counts counts{};
    const BatchRule<dim> *rule = nullptr;
    std::vector<Simd> volume, mass;
  };

  void set_counts(unsigned int cell, const Counts &counts);

  const SolidSpace<dim> &solid;
  std::map<Counts, BatchRule<dim>> rules;
  std::vector<CellPoints> cells;
};

} // namespace ifem
