#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/base/parallel.h>
#include <ifem/bodies/springs.h>
#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/cell_map.h>
#include <ifem/geometry/periods.h>
#include <ifem/input/case.h>
#include <ifem/physics/material.h>
#include <ifem/physics/solid.h>

#include <functional>

namespace ifem {

template <int dim>
class Mesh;

/// The Q2 displacement of one solid on its reference shape. Every rank holds the whole mesh.
/// Component d of a node is entry dim * node + d of a field.
template <int dim>
class SolidSpace {
public:
  static constexpr unsigned int degree = 2, nodes_per_cell = dim == 2 ? 9 : 27;

  /// Gives, on all ranks, the size of the smallest fluid cell near each of some cells.
  using FluidSizes = std::function<std::vector<double>(const std::vector<CellMap<dim>> &)>;

  struct DirichletNode {
    unsigned int node;
    const SolidBoundary *boundary;
  };

  /// `penalize_volume` adds the two volume penalties of the conservative formulation.
  SolidSpace(const SolidInput<dim> &input, bool penalize_volume, const FluidSizes &fluid_sizes,
             const Case<dim> &whole, Periods<dim> periods, const Ranks &ranks);
  ~SolidSpace();
  SolidSpace(const SolidSpace &) = delete;
  SolidSpace &operator=(const SolidSpace &) = delete;

  unsigned int n_nodes() const { return node_positions.size(); }

  std::array<Tensor<1, dim>, nodes_per_cell> displaced_nodes(const unsigned int cell,
                                                             const double *displacement) const {
    std::array<Tensor<1, dim>, nodes_per_cell> x;
    for (unsigned int i = 0; i < nodes_per_cell; ++i)
      for (int d = 0; d < dim; ++d)
        x[i][d] =
            node_positions[cell_nodes[cell][i]][d] + displacement[dim * cell_nodes[cell][i] + d];
    return x;
  }

  /// Node i's part of a cell's volume, by Simpson's rule.
  double node_share(const unsigned int cell, unsigned int i) const {
    double share = cells[cell].volume();
    for (int d = 0; d < dim; ++d, i /= 3)
      share *= i % 3 == 1 ? 4. / 6 : 1. / 6;
    return share;
  }

  /// The cells in their current place.
  std::vector<CellMap<dim>> displaced_cells(const double *displacement) const;

  double initial_volume() const;

  const std::vector<std::shared_ptr<const Material<dim>>> &
  materials(const unsigned int cell) const {
    return region_materials.at(cell_regions[cell]);
  }
  /// The sum over those.
  ElasticResponse<dim> response(unsigned int cell, const Tensor<2, dim> &F, const Tensor<1, dim> &w,
                                const MaterialPoint<dim> &point, bool with_tangent) const;

  /// rho_s0 at a reference position. Throws a FormulaError unless it is positive.
  double density(const Tensor<1, dim> &position) const;

  Tensor<1, dim> prescribed_displacement(const DirichletNode &dirichlet, double time) const;

  const Mesh<dim> &mesh() const;

  const SolidInput<dim> &input;
  /// For the elastic terms; it gives the volume exactly.
  const BatchRule<dim> rule;

  std::vector<CellMap<dim>> cells;
  std::vector<std::array<unsigned int, nodes_per_cell>> cell_nodes;
  std::vector<Tensor<1, dim>> node_positions;
  /// Those that hang, or repeat another across a period. Their masters are not tied.
  std::vector<LinearConstraint> tied_nodes;
  const Periods<dim> periods;
  /// The middle nodes of the faces at which it is joined to an image of itself, and the periods of
  /// those images as bits.
  std::set<unsigned int> joined_faces;
  unsigned int joined_periods = 0;
  std::vector<DirichletNode> dirichlet_nodes;
  /// What keeps the nodes of the slip boundaries in their planes, among the entries of a field.
  std::vector<LinearConstraint> slip_entries;
  std::vector<unsigned int> slip_nodes;
  Springs<dim> springs;
  /// These are the faces that bear a pressure or a traction. The key is the cell.
  std::multimap<unsigned int, std::pair<unsigned int, const SolidBoundary *>> loaded_faces;
  std::vector<double> initial_displacement;

  double reference_volume = 0;
  /// The minimum density, which is integrated exactly with the fluid's; see excess_inertia.
  double bulk_density = std::numeric_limits<double>::max();
  /// G, the largest small-strain modulus at any time.
  double modulus = 0;
  GlobalVolumePenalty volume_penalty;
  bool is_active = false;
  /// Of the smallest fluid cell near each of its cells at the start.
  std::vector<double> fluid_cell_sizes;
  /// How often the mesh was halved, beyond the input, to match the fluid's.
  unsigned int added_refinements = 0;
  /// The mean and the maximum length of its cells at the start, in fluid cells.
  double mean_ratio = 0, max_ratio = 0;

private:
  struct Handlers;
  void number_nodes();
  /// `faces` are the nodes of each face on the boundary, with its middle last.
  void join_ends(const std::vector<std::vector<unsigned int>> &faces,
                 const std::map<unsigned int, const SolidBoundary *> &dirichlet);
  void add_springs_on(unsigned int cell, unsigned int face, const SolidBoundary &boundary);
  void place_initially();
  void match_fluid(const FluidSizes &fluid_sizes, double coarsest_ratio);

  void assign_materials();
  void measure_materials(const TimeInput &time);
  void add_volume_penalties(const MethodConstants &method);

  std::unique_ptr<Handlers> handlers;

  std::vector<unsigned int> cell_regions;
  std::map<unsigned int, double> region_moduli;
  std::map<unsigned int, std::vector<std::shared_ptr<const Material<dim>>>> region_materials;
};

} // namespace ifem
