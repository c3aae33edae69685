#include <ifem/domain/cut/cut_numbering.h>
#include <ifem/geometry/batch_rule.h>

#include <boost/pending/disjoint_sets.hpp>

namespace ifem {

namespace {

/// A slot is one node of one cell. The masters are slots of a coarser cell, with their weights.
struct HangingSlot {
  unsigned int slot;
  std::vector<std::pair<unsigned int, double>> masters;
};

/// This class joins the slots that are one node.
template <int dim>
class SlotJoiner {
public:
  static constexpr unsigned int n = CutNumbering<dim>::nodes_per_cell;

  explicit SlotJoiner(const CutMesh<dim> &mesh)
      : sets(n * mesh.cells.size()), mesh(mesh), nodes(node_rule<dim>(2)) {
    for (const auto &link : mesh.links)
      join_across(link);
    // A node may hang on an edge of two cells, which must then agree on that edge.
    std::map<std::size_t, const HangingSlot *> firsts;
    for (const HangingSlot &own : hanging)
      for (const auto &[a, weight] :
           firsts.try_emplace(sets.find_set(own.slot), &own).first->second->masters)
        for (const auto &[b, other_weight] : own.masters)
          if ((position(a) - position(b)).norm() < 1e-3 * mesh.map(a / n).min_length())
            sets.union_set(a, b);
  }

  boost::disjoint_sets_with_storage<> sets;
  std::vector<HangingSlot> hanging;

private:
  Tensor<1, dim> position(const unsigned int slot) const {
    return lane(mesh.map(slot / n).frame(nodes[slot % n / n_lanes].shapes).position,
                slot % n % n_lanes);
  }

  void join_across(const typename CutMesh<dim>::Link &link) {
    const auto [fine, coarse] = link.cells;
    for (unsigned int b = 0; b < nodes.size(); ++b) {
      Tensor<1, dim, Simd> reference =
          mesh.map(coarse).invert(mesh.map(fine).frame(nodes[b].shapes).position);
      for (int d = 0; d < dim; ++d)
        reference[d] = round(4 * reference[d]) / 4;
      const Shapes<dim> shapes(2, reference);
      std::array<Simd, n> weights;
      for (unsigned int i = 0; i < n; ++i)
        weights[i] = shape_value(shapes, i);
      for (unsigned int l = 0; l < nodes[b].size; ++l) {
        if (lane(nodes[b].shapes.reference, l)[link.faces[0] / 2] != link.faces[0] % 2)
          continue;
        HangingSlot own{n * fine + b * n_lanes + l, {}};
        for (unsigned int i = 0; i < n; ++i)
          if (const double weight = weights[i][l]; weight != 0)
            own.masters.emplace_back(n * coarse + i, weight);
        if (own.masters.size() == 1)
          sets.union_set(own.slot, own.masters[0].first);
        else
          hanging.push_back(std::move(own));
      }
    }
  }

  const CutMesh<dim> &mesh;
  const BatchRule<dim> nodes;
};

} // namespace

template <int dim>
CutNumbering<dim>::CutNumbering(const CutMesh<dim> &mesh) : begins{0} {
  SlotJoiner<dim> joiner(mesh);
  constexpr unsigned int none = -1;
  node_dofs.assign(nodes_per_cell * mesh.cells.size(), none);
  for (unsigned int c = 0, next = 0; c < mesh.cells.size(); ++c) {
    for (unsigned int slot = nodes_per_cell * c; slot < nodes_per_cell * (c + 1); ++slot) {
      unsigned int &dof = node_dofs[joiner.sets.find_set(slot)];
      if (dof == none)
        dof = std::exchange(next, next + dim);
      node_dofs[slot] = dof;
    }
    begins.push_back(next += dim + 1);
  }
  for (const auto &[slot, masters] : joiner.hanging)
    if (const unsigned int dof = node_dofs[slot]; !hanging.is_constrained(dof)) {
      hanging.add_line(dof);
      for (const auto &[master, weight] : masters)
        hanging.add_entry(dof, node_dofs[master], weight);
    }
  hanging.close();
}

template <int dim>
std::vector<unsigned int> CutNumbering<dim>::dofs(const unsigned int cell) const {
  std::vector<unsigned int> result;
  for (unsigned int i = 0; i < dim * nodes_per_cell; ++i)
    result.push_back(node_dofs[nodes_per_cell * cell + i / dim] + i % dim);
  for (unsigned int dof = begins[cell + 1] - (dim + 1); dof < begins[cell + 1]; ++dof)
    result.push_back(dof);
  return result;
}

template struct CutNumbering<2>;
template struct CutNumbering<3>;

} // namespace ifem
