#include <ifem/discretization/boundary_nodes.h>

#include <set>

namespace ifem {

namespace {

/// The least wins at a shared node.
int precedence(const FluidBoundary::Type type) {
  return type == FluidBoundary::Type::no_slip ? 0 : type == FluidBoundary::Type::velocity ? 1 : 2;
}

/// `areas` are the node's n dS on each of its faces. Their sum over a smooth patch is the one
/// normal for which no fluid passes the boundary.
template <int dim>
Tensor<2, dim> project_on_normals(const std::vector<Tensor<1, dim>> &areas) {
  std::vector<Tensor<1, dim>> patches;
  for (const Tensor<1, dim> &area : areas) {
    const auto patch = std::find_if(patches.begin(), patches.end(), [&](const auto &sum) {
      return sum * area > smooth_cosine * sum.norm() * area.norm();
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
std::vector<BoundaryNode<dim>> find_boundary_nodes(const FluidSpace<dim> &fluid,
                                                   const std::vector<FluidBoundary> &boundaries) {
  std::set<unsigned int> dependent;
  for (const DependentDof &dof : fluid.dependent_dofs)
    dependent.insert(dof.index);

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
      if (!boundaries[boundary].constrains_velocity() || dofs[0] >= fluid.n_owned_dofs ||
          lane(at_node.reference, i % n_lanes)[face / 2] != face % 2 ||
          dependent.count(dofs[0]) > 0)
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
    const FluidBoundary &winner =
        boundaries[*std::min_element(node.boundaries.begin(), node.boundaries.end(),
                                     [&](const unsigned int a, const unsigned int b) {
                                       return precedence(boundaries[a].type) <
                                              precedence(boundaries[b].type);
                                     })];
    node.projector = winner.type == FluidBoundary::Type::slip ? project_on_normals(found.areas)
                                                              : plus_identity(Tensor<2, dim>(), 1);
    node.value = winner.type == FluidBoundary::Type::velocity ? &winner.value : nullptr;
    result.push_back(node);
  }
  return result;
}

template std::vector<BoundaryNode<2>> find_boundary_nodes(const FluidSpace<2> &,
                                                          const std::vector<FluidBoundary> &);
template std::vector<BoundaryNode<3>> find_boundary_nodes(const FluidSpace<3> &,
                                                          const std::vector<FluidBoundary> &);

} // namespace ifem
