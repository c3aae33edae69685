#pragma once

#include <ifem/input/place.h>
#include <ifem/physics/viscosity_table.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <functional>

namespace ifem {

/// A DuctFlow is the flow along a straight duct without end, as a speed w on its section:
///
///     rho w' - div(mu grad w) = G,
///
/// where the gradient G of the pressure is such that the flux is a given one. In a round pipe with
/// a Newtonian fluid that is Womersley's problem. Each rank solves all of it.
template <int dim>
class DuctFlow {
public:
  using Speeds = dealii::Vector<double>;

  /// A quadrature point, with the shape function of each unknown of its face.
  struct Point {
    double dS;
    std::vector<double> values;
    /// These gradients are along the section.
    std::vector<Tensor<1, dim>> gradients;
  };
  struct Face {
    std::vector<unsigned int> unknowns;
    std::vector<Point> points;
  };

  /// The flux is the product of the speeds with `weights`.
  DuctFlow(std::vector<Face> faces, Speeds weights, double density, const ViscosityLaw *law,
           double nominal_viscosity);

  /// These two give false if Newton's method fails. `w` need not have the right flux at first.
  bool make_steady(double flux, Speeds &w);
  bool advance(double from, double to, const std::function<double(double)> &flux, Speeds &w);

  /// Adds a multiple of `shape`.
  void set_flux(const double flux, Speeds &w) const { w.add(flux - weights * w, shape); }

  /// These are the steady speeds of a Newtonian fluid, for a unit of flux.
  Speeds shape;

private:
  /// Returns inertia (w - before) - div(mu grad w), less the multiple of the weights that G takes
  /// up.
  Speeds residual(const Speeds &w, const Speeds &before, double inertia, bool with_matrix);
  bool solve(const Speeds &before, double inertia, double flux, Speeds &w);
  Speeds invert(const Speeds &rhs) const;

  const std::vector<Face> faces;
  const Speeds weights;
  const double density;
  const bool is_newtonian;
  const ViscosityTable rheology;
  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<double> matrix;
};

/// Returns the message for a flow rate for which a DuctFlow has failed.
std::string describe_lost_profile(const Place &place, double rate);

} // namespace ifem
