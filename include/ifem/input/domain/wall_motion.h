#pragma once

#include <ifem/geometry/polyhedron.h>
#include <ifem/input/domain/domain_input.h>

namespace ifem {

/// A MovingPoint has the displacement of a point from its place at rest, and its velocity.
template <int dim>
struct MovingPoint {
  Tensor<1, dim> displacement, velocity;
};

/// A WallMotion says how the surface of a Domain moves: by a formula, or along the periodic cubic
/// spline through its frames.
template <int dim>
class WallMotion {
public:
  /// `origins` has for each vertex the one of which it is a copy in an extension, or itself. Throws
  /// an InputError unless the frames fit the surface.
  WallMotion(const DomainInput<dim> &input, const Polyhedron<dim> &surface,
             const std::vector<unsigned int> &origins);

  /// A Point is a point of the surface at rest, with the weights of its facet's corners.
  struct Point {
    Tensor<1, dim> position, weights;
    Facet<dim> facet;
  };

  /// Returns whether the input says how a facet moves. Frames say nothing of the caps.
  bool knows(const Facet<dim> &facet) const;

  /// Returns the motion of some points at a time. It may throw a FormulaError. A formula's velocity
  /// is a difference backwards over `tiny_time`, so a step that ends at a kink gets its own slope.
  std::vector<MovingPoint<dim>> evaluate(const std::vector<Point> &points, double time,
                                         double tiny_time) const;

  /// Returns the time from one frame to the next, or infinity.
  double frame_interval() const;

private:
  void read_frames(const DomainInput<dim> &input, const Polyhedron<dim> &surface,
                   const std::vector<unsigned int> &origins);
  std::vector<MovingPoint<dim>> move_vertices(double time) const;

  Formula formula;
  double period;
  /// These are the coefficients of the B-splines, for each frame and each vertex.
  std::vector<std::vector<Tensor<1, dim>>> coefficients;
  std::vector<bool> is_known;
};

} // namespace ifem
