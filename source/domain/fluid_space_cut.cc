// These are the members of FluidSpace that fill its tables from a Fluid/Domain.

#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/cut/cut_numbering.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/domain/fluid_space.h>
#include <ifem/input/domain/background.h>

#include <deal.II/base/partitioner.h>

#include <numeric>

namespace ifem {

namespace {

/// Returns the range of this rank's cells. All ranks get the same work, and twins stay together.
template <int dim>
std::pair<unsigned int, unsigned int> own_cells(const CutMesh<dim> &mesh, const Band<dim> &band,
                                                const Ranks &ranks) {
  constexpr double work_of_cut = 2;
  const auto weight = band.weights();
  std::vector<double> sums = {0};
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    sums.push_back(sums.back() + weight(mesh.map(c).center()) +
                   (mesh.cells[c].facets.empty() ? 0 : work_of_cut));
  const auto begin_of = [&](const unsigned int rank) {
    unsigned int c = std::lower_bound(sums.begin(), sums.end(), sums.back() * rank / ranks.size()) -
                     sums.begin();
    while (mesh.are_twins(c, c - 1))
      ++c;
    return c;
  };
  return {begin_of(ranks.rank()), begin_of(ranks.rank() + 1)};
}

/// Appends the ghosts to the owned cells. They are those that share a node with one of them, and
/// the twins of those.
template <int dim>
void add_ghost_cells(const CutMesh<dim> &mesh, const CutNumbering<dim> &numbering,
                     std::vector<unsigned int> &cells) {
  constexpr unsigned int n = CutNumbering<dim>::nodes_per_cell;
  std::vector<bool> is_own_node(numbering.begins.back()), is_owned(mesh.cells.size()),
      is_near(mesh.maps.size());
  for (const unsigned int c : cells) {
    is_owned[c] = true;
    for (unsigned int slot = n * c; slot < n * (c + 1); ++slot)
      is_own_node[numbering.node_dofs[slot]] = true;
  }
  for (unsigned int slot = 0; slot < numbering.node_dofs.size(); ++slot)
    if (is_own_node[numbering.node_dofs[slot]])
      is_near[mesh.cells[slot / n].place] = true;
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    if (!is_owned[c] && is_near[mesh.cells[c].place])
      cells.push_back(c);
}

} // namespace

template <int dim>
void FluidSpace<dim>::cut_from_background(const FluidInput<dim> &input, const Band<dim> &band,
                                          const Ranks &ranks, const FluidSpace *previous) {
  std::shared_ptr<const DomainSurface<dim>> surface;
  ranks.together<InputError>([&] {
    surface = previous != nullptr ? previous->cut->surface : DomainSurface<dim>::make(input);
  });
  std::unique_ptr<Mesh<dim>> background = make_background(
      input, *surface, band, ranks, previous != nullptr ? &previous->mesh() : nullptr);
  const CutMesh<dim> mesh(input, *background, *surface);
  const CutNumbering<dim> numbering(mesh);

  const auto [first, last] = own_cells(mesh, band, ranks);
  std::vector<unsigned int> local_cells(last - first);
  std::iota(local_cells.begin(), local_cells.end(), first);
  add_ghost_cells(mesh, numbering, local_cells);
  n_owned_cells = last - first;
  n_global_cells = mesh.cells.size();

  constexpr unsigned int none = -1;
  std::vector<unsigned int> local_index(mesh.cells.size(), none);
  for (const unsigned int c : local_cells) {
    local_index[c] = cells.size();
    cells.push_back(mesh.map(c));
    global_cell_indices.push_back(c);
    levels.push_back(mesh.levels[mesh.cells[c].place]);
  }
  neighbors.resize(cells.size());
  neighbor_faces.resize(cells.size());
  for (const auto &link : mesh.links)
    for (const int k : {0, 1})
      if (const unsigned int own = local_index[link.cells[k]],
          other = local_index[link.cells[1 - k]];
          own != none && other != none) {
        neighbors[own].push_back(other);
        neighbor_faces[own].push_back(link.faces[k]);
      }
  number_cut_dofs(numbering, numbering.begins[first], numbering.begins[last], ranks);
  own_cut = std::make_unique<CutBoundary<dim>>(input, surface, std::move(background), mesh,
                                               local_cells, n_owned_cells);
  cut = own_cut.get();
  if (surface->motion) {
    own_moving = std::make_unique<MovingCells<dim>>(
        *this,
        std::make_unique<MeshMotion<dim>>(mesh, numbering, *surface, input.domain->motion_place));
    moving = own_moving.get();
  }
}

template <int dim>
void FluidSpace<dim>::number_cut_dofs(const CutNumbering<dim> &numbering, const unsigned int first,
                                      const unsigned int last, const Ranks &ranks) {
  n_global_dofs = numbering.begins.back();
  std::map<unsigned int, LinearConstraint> lines;
  for (const unsigned long c : global_cell_indices)
    for (const unsigned int dof : numbering.dofs(c)) {
      cell_dofs.push_back(dof);
      if (const auto *masters = numbering.hanging.get_constraint_entries(dof))
        for (unsigned int d = 0; d < dim && lines.count(dof + d) == 0; ++d)
          for (const auto &[master, weight] : *masters)
            lines[dof + d].masters.emplace_back(master + d, weight);
    }
  std::set<dealii::types::global_dof_index> others;
  const auto add_if_ghost = [&](const unsigned int dof) {
    if (dof < first || dof >= last)
      others.insert(dof);
  };
  std::for_each(cell_dofs.begin(), cell_dofs.end(), add_if_ghost);
  for (const auto &[dof, line] : lines)
    for (const auto &[master, weight] : line.masters)
      add_if_ghost(master);

  dealii::IndexSet owned(n_global_dofs), ghosts(n_global_dofs);
  owned.add_range(first, last);
  ghosts.add_indices(others.begin(), others.end());
  partitioner =
      std::make_shared<dealii::Utilities::MPI::Partitioner>(owned, ghosts, ranks.communicator());
  for (unsigned int &dof : cell_dofs)
    dof = partitioner->global_to_local(dof);
  for (auto &[dof, line] : lines) {
    line.index = partitioner->global_to_local(dof);
    for (auto &[master, weight] : line.masters)
      master = partitioner->global_to_local(master);
    constrained_dofs.push_back(std::move(line));
  }
}

template void FluidSpace<2>::cut_from_background(const FluidInput<2> &, const Band<2> &,
                                                 const Ranks &, const FluidSpace *);
template void FluidSpace<3>::cut_from_background(const FluidInput<3> &, const Band<3> &,
                                                 const Ranks &, const FluidSpace *);
template void FluidSpace<2>::number_cut_dofs(const CutNumbering<2> &, unsigned int, unsigned int,
                                             const Ranks &);
template void FluidSpace<3>::number_cut_dofs(const CutNumbering<3> &, unsigned int, unsigned int,
                                             const Ranks &);

} // namespace ifem
