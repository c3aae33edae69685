#pragma once

#include <ifem/bodies/shell/assumed_strains.h>
#include <ifem/bodies/shell/shell_body.h>

namespace ifem {

/// A ShellBatch has some cells of one region of a shell, one in each lane, with their elastic
/// forces. Lanes beyond `size` repeat the first cell.
///
/// The strains use the director after it is scaled to unit length. A stiffness of its own holds
/// that length at 1, and so changes no result.
template <int dim>
class ShellBatch {
public:
  using Element = AssumedStrains<dim>;
  static constexpr unsigned int n_nodes = Element::n_nodes, n_points = Element::n_points;

  /// Returns batches with all of some cells, whose unknowns are at these indices.
  static std::vector<ShellBatch> make(const ShellBody<dim> &body, const ThinIndices &indices,
                                      const std::vector<unsigned int> &cells);

  /// Evaluates the materials at a state. Throws a StepFailure or a FormulaError.
  void evaluate(const double *values, double time, bool with_tangent);

  /// Subtracts the elastic forces at that state from their equations, or with Duals their change.
  template <typename Number>
  void subtract_forces(const Unknowns<Number> &unknowns, double *output) const;
  /// Visits the entries of that change, as a matrix.
  void visit_entries(const double *values, const EntryVisitor &visit) const;

  /// Returns the displacement and the change of the director at the nodes.
  template <typename Number>
  ShellNodes<dim, Number> gather(const Unknowns<Number> &unknowns) const;

  /// This is one of Gauss's points in the reference shape.
  struct Point {
    /// Returns what gives the strains in the basis from the element's, at a height over the middle
    /// surface in thicknesses. A curved shell is longer on its outer side.
    PlaneMatrix<dim> to_lamina(double height) const;
    /// Returns the strain in the materials at such a height.
    PlaneVector<dim> strain_at(const ShellStrains<dim, Simd> &strains, const double height) const {
      return prestrain +
             to_lamina(height) * (strains.stretch + Simd(height * thickness) * strains.bending);
    }

    Tensor<1, dim, Simd> position;
    /// This is as in Lamina.
    Tensor<2, dim, Simd> basis;
    /// The rows have the vectors of that basis in the plane, as combinations of the tangents. With
    /// a Prestress they are what it has made of them.
    Tensor<2, dim - 1, Simd> combinations;
    /// This does the same for the tangents, by the directions of the strains.
    Tensor<2, dim - 1, Simd> from_directions;
    /// The rows are the derivatives of the director, as combinations of the tangents.
    Tensor<2, dim - 1, Simd> curvature;
    PlaneVector<dim> prestrain;
    Simd area, thickness;
    /// This gives the shear force from the shear strain, and has the area in it.
    Tensor<2, dim - 1, Simd> shear_stiffness;
  };

  /// Returns the strains at all points.
  typename Element::template AtPoints<Simd> strains(const ShellNodes<dim, Simd> &changes) const;
  /// Returns the strains of the middle surface to first order, in the basis of each point.
  std::array<Tensor<2, dim - 1, Simd>, n_points> linear_strains(const double *values) const;
  /// Returns the materials' answer at a point, and at a height as above.
  PlaneStress<dim> respond(unsigned int q, const ShellStrains<dim, Simd> &strains, double height,
                           const Tensor<1, dim, Simd> &displacement, double time,
                           bool with_tangent) const;

  std::array<unsigned int, n_lanes> cells;
  unsigned int size;
  ShellNodes<dim, Simd> reference;
  std::array<Point, n_points> points;
  /// This is the energy of the cells at the last evaluation.
  double energy = 0;
  bool has_tangent = false;

private:
  /// This is the integral of the materials' answers through the thickness, along the directions of
  /// the strains and times the point's area.
  struct Section {
    ShellStrains<dim, Simd> resultants;
    /// These are the tangent's moments of the orders 0, 1 and 2 in the height.
    std::array<PlaneMatrix<dim>, 3> tangents;
    Tensor<1, dim, Simd> pull;
    Simd spring = 0;
  };

  ShellBatch(const ShellBody<dim> &body, const ThinIndices &indices, const unsigned int *first,
             unsigned int size);
  Point make_point(unsigned int q);
  Tensor<2, dim - 1, Simd> stretch_at(unsigned int q) const;
  unsigned int entry(const unsigned int l, const unsigned int i, const int d) const {
    return dim * body.mesh.cells[cells[l]][i] + d;
  }

  /// Returns the changes with that of the unit director, and the lengths of the directors less 1.
  template <typename Number>
  ShellNodes<dim, Number> normalized(const ShellNodes<dim, Number> &changes,
                                     std::array<Number, n_nodes> &excess) const;
  template <typename Number>
  ShellNodes<dim, Simd> forces(const ShellNodes<dim, Number> &changes) const;

  const ShellBody<dim> &body;
  const ThinIndices &indices;
  typename Element::Reference at_ties;
  Simd length_stiffness = 0;
  std::array<Section, n_points> sections;
  bool has_springs = false;
};

} // namespace ifem
