#pragma once

#include <ifem/fluid/cell_batches.h>

namespace ifem {

/// The derivative of fluid_flux for a Newtonian fluid, in single precision. It keeps the velocity
/// and its gradient at the quadrature points, and so applies the Jacobian several times as fast as
/// the CellBatches do with Duals.
template <int dim>
class LinearizedFlow {
public:
  LinearizedFlow(const FluidSpace<dim> &fluid, double viscosity);

  /// Takes the geometry and the media from `cells`, and the velocity from the state `y`.
  void linearize(const CellBatches<dim> &cells, const double *y);

  /// Adds the product with `direction` to `output`.
  void add_product(const double *direction, double alpha, double *output) const;

private:
  static constexpr unsigned int width = 2 * n_lanes;
  using Floats =
      std::experimental::simd<float, std::experimental::simd_abi::deduce_t<float, width>>;
  using Row = std::array<Floats, dim>;
  using Matrix = std::array<Row, dim>;
  using Rule = SumFactorization<dim, Floats>;
  using Narrow = typename CellBatches<dim>::Batch;
  static constexpr unsigned int n_nodes = CellBatches<dim>::n_nodes,
                                n_dofs = CellBatches<dim>::n_dofs;

  /// A box is affine, and its inverse Jacobian is diagonal.
  enum class Shape { box, affine, curved };

  struct Geometry {
    Matrix inverse_jacobian;
    /// The determinant is relative to the cell's volume, so that single precision holds the
    /// products in any units.
    Floats determinant;
    /// The coordinates in which the pressure is linear. On an affine cell they belong to the
    /// origin.
    Row coordinates;
  };

  /// The coefficients of a Medium.
  struct Coefficients {
    Floats density, convected_density, viscosity, bulk_viscosity, incompressibility, dilation,
        relaxation, skew_density;
  };

  /// The velocity u at a point, and grad u + I div u / 2.
  struct Flow {
    Row velocity;
    Matrix gradient;
  };

  /// These are the weights of a Domain's wall at a point, over the cell's volume. The second has
  /// Nitsche's penalty as a factor.
  struct Wall {
    Row area;
    Floats friction;
  };

  /// This is a MeshFlow.
  struct Motion {
    Row velocity;
    Floats divergence;
  };

  /// Two batches of the CellBatches side by side.
  struct Batch {
    Shape shape;
    bool is_cut;
    /// An idle lane has no volume.
    std::array<const unsigned int *, width> dofs;
    std::array<double, width> volumes;
    /// The derivatives of an affine cell's Geometry::coordinates along the unit cell's axes.
    Matrix slopes;
    /// These two have one entry for all points of an affine cell, and of one that is not cut.
    std::vector<Geometry> geometries;
    std::vector<Coefficients> media;
    std::vector<Flow> flows;
    std::vector<Wall> walls;
    std::vector<Motion> motions;
  };

  /// The values of a batch's dofs. The velocity's are laid out for the Rule.
  struct Values {
    typename Rule::template Partials<dim, dim> velocity;
    std::array<Floats, dim + 1> pressure;
  };

  void join(const std::array<const Narrow *, 2> &halves, Batch &batch) const;
  void evaluate_flow(const double *y, Batch &batch) const;
  void gather(const Batch &batch, const double *vector, Values &values) const;
  void scatter(const Batch &batch, const Values &sums, double *vector) const;
  template <Shape shape, bool is_in_domain = false, bool has_wall = false>
  void integrate(const Batch &batch, const Values &direction, float alpha, Values &sums) const;

  const FluidSpace<dim> &fluid;
  const float wall_viscosity;
  const Rule whole_rule, cut_rule;
  std::vector<Batch> batches;
};

} // namespace ifem
