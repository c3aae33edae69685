#include <ifem/domain/boundary_nodes.h>
#include <ifem/domain/inlet.h>

#include <set>

namespace ifem {

namespace {

/// `areas` are the node's n dS on each of its faces. Their sum over a smooth patch is the one
/// normal for which no fluid passes the boundary.
template <int dim>
Tensor<2, dim> project_on_normals(const std::vector<Tensor<1, dim>> &areas,
                                  const double edge_cosine) {
  std::vector<Tensor<1, dim>> patches;
  for (const Tensor<1, dim> &area : areas) {
    const auto patch = std::find_if(patches.begin(), patches.end(), [&](const auto &sum) {
      return sum * area > edge_cosine * sum.norm() * area.norm();
    });
    if (patch == patches.end())
      patches.push_back(area);
    else
      *patch += area;
  }
  Tensor<2, dim> projector;
  for (const Tensor<1, dim> &normal : patches) {
    const Tensor<1, dim> rest = normal - projector * normal;
    if (rest.norm() > 0.1 * normal.norm())
      projector += outer_product(rest, rest) / rest.norm_square();
  }
  return projector;
}

} // namespace

template <int dim>
Tensor<1, dim> BoundaryNode<dim>::velocity(const double time) const {
  return inlet != nullptr ? inlet->velocity(place_in_inlet, time)
                          : condition->velocity(position, time);
}

template <int dim>
Tensor<1, dim> BoundaryNode<dim>::typical_velocity(const double time) const {
  return inlet != nullptr ? inlet->typical_velocity(place_in_inlet, time) : velocity(time);
}

template <int dim>
std::vector<BoundaryNode<dim>> find_boundary_nodes(const FluidSpace<dim> &fluid,
                                                   const BoundaryConditions<dim> &conditions,
                                                   const double edge_cosine) {
  std::set<unsigned int> constrained;
  for (const LinearConstraint &dof : fluid.constrained_dofs)
    constrained.insert(dof.index);

  struct Found {
    BoundaryNode<dim> node;
    std::vector<Tensor<1, dim>> areas;
    std::set<unsigned int> boundaries;
  };
  std::map<unsigned int, Found> by_dof;
  const BatchRule<dim> nodes = node_rule<dim>(fluid.degree);
  for (const auto &[cell, face, boundary] : fluid.boundary_faces)
    for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i) {
      const Shapes<dim> &at_node = nodes[i / n_lanes].shapes;
      const unsigned int *dofs = fluid.dofs(cell) + dim * i;
      if (conditions[boundary]->constraint() == VelocityConstraint::none ||
          dofs[0] >= fluid.n_owned_dofs ||
          lane(at_node.reference, i % n_lanes)[face / 2] != face % 2 ||
          constrained.count(dofs[0]) > 0)
        continue;
      Found &found = by_dof[dofs[0]];
      std::copy_n(dofs, dim, found.node.dofs.begin());
      found.node.position = lane(fluid.cells[cell].frame(at_node).position, i % n_lanes);
      found.boundaries.insert(boundary);
      found.areas.emplace_back();
      for (const RuleBatch<dim> &batch : fluid.face_rules[face])
        found.areas.back() += sum_lanes(fluid.cells[cell].frame(batch.shapes).face_area(face) *
                                        Simd(batch.weight * shape_value(batch.shapes, i)));
    }

  std::vector<BoundaryNode<dim>> result;
  for (auto &entry : by_dof) {
    Found &found = entry.second;
    BoundaryNode<dim> &node = found.node;
    node.boundaries.assign(found.boundaries.begin(), found.boundaries.end());
    node.winner =
        *std::min_element(node.boundaries.begin(), node.boundaries.end(),
                          [&](const unsigned int a, const unsigned int b) {
                            return conditions[a]->constraint() < conditions[b]->constraint();
                          });
    node.condition = conditions[node.winner].get();
    node.projector = node.condition->constraint() == VelocityConstraint::normal
                         ? project_on_normals(found.areas, edge_cosine)
                         : plus_identity(Tensor<2, dim>(), 1);
    result.push_back(node);
  }
  return result;
}

template struct BoundaryNode<2>;
template struct BoundaryNode<3>;
template std::vector<BoundaryNode<2>> find_boundary_nodes(const FluidSpace<2> &,
                                                          const BoundaryConditions<2> &, double);
template std::vector<BoundaryNode<3>> find_boundary_nodes(const FluidSpace<3> &,
                                                          const BoundaryConditions<3> &, double);

} // namespace ifem
