#pragma once

#include <ifem/domain/duct_flow.h>
#include <ifem/input/domain/domain_surface.h>

namespace ifem {

/// A SectionMesh has quadratic elements on one boundary of a Domain, for a DuctFlow. Their speed is
/// zero where the boundary meets a wall or a prescribed velocity. It does not depend on the fluid's
/// mesh, and hardly on the number of facets.
template <int dim>
class SectionMesh {
public:
  SectionMesh(const FluidInput<dim> &fluid, const DomainSurface<dim> &surface,
              unsigned int boundary);

  /// A Stencil gives the velocity at a point from the speeds.
  struct Stencil {
    std::vector<std::pair<unsigned int, double>> weights;
    /// This is the unit vector into the fluid.
    Tensor<1, dim> direction;
  };
  Stencil stencil_at(const Tensor<1, dim> &x) const;

  /// Returns the faces and the weights of a DuctFlow.
  std::pair<std::vector<typename DuctFlow<dim>::Face>, dealii::Vector<double>> integrate() const;

  /// These have the place and the direction of each unknown.
  std::vector<Tensor<1, dim>> positions, directions;
  bool has_rim = false;

private:
  /// A node is a vertex twice, or the two ends of an edge in ascending order.
  using Node = std::pair<unsigned int, unsigned int>;

  void add_part(Polyhedron<dim> part);
  std::set<Node> find_fixed_nodes(const FluidInput<dim> &fluid, const DomainSurface<dim> &surface,
                                  unsigned int boundary) const;
  /// Calls `visit(unknown, value, gradient)` for the shape functions of a facet at a point.
  template <typename Visit>
  void for_each_shape(unsigned int facet, const Tensor<1, dim> &barycentric,
                      const Visit &visit) const;

  Polyhedron<dim> mesh;
  std::vector<Tensor<1, dim>> facet_directions;
  BoxTree<dim> tree;
  std::map<Node, unsigned int> unknowns;
};

} // namespace ifem
