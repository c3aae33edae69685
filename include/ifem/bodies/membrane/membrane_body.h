#pragma once

#include <ifem/bodies/springs.h>
#include <ifem/core/discretization.h>
#include <ifem/geometry/surface_shapes.h>
#include <ifem/input/ids.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// Where a membrane's unknowns begin in a LocalVector. It has only those that it needs.
struct MembraneIndices {
  /// w, with the balance of forces. So a held edge keeps its equation of motion.
  unsigned int displacement = 0;
  /// lambda, the force of the fluid on a unit of reference area, with the equation of motion.
  unsigned int force = 0;
  /// With bending, the vector (2H - c0) n. With a mass, w'.
  unsigned int curvature = 0, velocity = 0;
  /// If it is closed: the mean jump pi of the pressure, with the equation V = V0; and a speed along
  /// the normal that takes back any drift, with the equation that lambda has no mean along it.
  unsigned int pressure = 0, growth = 0;
  unsigned int end = 0;
};

/// A surface without thickness, or in 2D a curve. Its facets pass through its nodes, and it is
/// never large.
template <int dim>
class MembraneBody : public Body<dim> {
public:
  /// A side that keeps the slope with which it starts.
  struct Clamp {
    unsigned int side;
    /// Out of the membrane, at the points of that side's rule.
    std::vector<Tensor<1, dim, Simd>> conormals;
  };

  MembraneBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
               const Discretization<dim> &spaces);

  void add_fields(LayoutPlan &plan) override;
  void add_derived_values(LayoutPlan &plan) override;
  void list_unknowns(unsigned int cell, std::vector<unsigned int> &list) const override;
  void constrain_vertex(unsigned int /*vertex*/,
                        std::vector<LinearConstraint> & /*constraints*/) const override {}
  void set_initial_values(LocalVector &values) const override;
  std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const override;

  Box<dim> box(const double *state, unsigned int cell) const override;
  std::vector<Tensor<1, dim>> initial_vertices() const override { return first_positions; }
  bool contains(const Unknowns<Simd> &state, const std::vector<Tensor<1, dim>> &vertices,
                const Tensor<1, dim> &x) const override;
  typename Body<dim>::Follower follower(const Tensor<1, dim> &reference) const override;
  typename Body<dim>::Finder finder(const Unknowns<Simd> &state, double time) const override;
  std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                            double time) const override;
  std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const override;
  const std::vector<CellMap<dim>> &reference_cells() const override { return no_cells; }
  const std::vector<Tensor<1, dim>> &reference_nodes() const override { return mesh.nodes; }
  /// Of an open one, the side of a square of its area.
  double size() const override {
    return this->has_interior ? cube_side<dim>(volume) : std::pow(area, 1. / (dim - 1));
  }
  double contact_modulus(const FluidInput<dim> &fluid, double time) const override;

  double prescribed_speed(const TimeInput &time) const override;
  void offer_points(const Formula &formula, const Ranks &ranks,
                    SamplePoints &points) const override;
  std::vector<std::string> describe(const BodyReport &report) const override;
  std::vector<std::string> warnings() const override { return mesh_warnings; }
  std::string warning_after_step(const std::vector<Tensor<1, dim>> &vertices) const override;
  /// A taut membrane settles by less than the steps resolve.
  double unresolved_energy(const FluidInput<dim> &fluid, const double time) const override {
    return contact_modulus(fluid, time) * std::pow(size(), dim);
  }

  std::vector<std::pair<std::string, int>> drawn_fields() const override {
    return {{"J", 0}, {"stress", 2}, {"tension", 0}, {"curvature", 0}};
  }
  std::vector<double> drawn_values(const BodySample<dim> &sample) const override;
  /// Its term measures the area of the curved cells.
  double owned_area(const std::vector<Tensor<1, dim>> & /*vertices*/) const override { return 0; }

  /// The field whose entries begin at `first`, or with `is_rate` its time derivative.
  template <typename Number>
  SurfaceField<dim, Number> field(const Unknowns<Number> &state, const unsigned int cell,
                                  const unsigned int first, const bool is_rate = false) const {
    SurfaceField<dim, Number> result;
    for (unsigned int i = 0; i < result.nodal.size(); ++i)
      for (int d = 0; d < dim; ++d) {
        const unsigned int index = first + dim * mesh.cells[cell][i] + d;
        result.nodal[i][d] = is_rate ? state.rate(index) : state.value(index);
      }
    return result;
  }

  SurfaceField<dim, Simd> reference_shape(unsigned int cell) const;

  template <typename Number>
  SurfaceField<dim, Number> shape(const Unknowns<Number> &state, const unsigned int cell) const {
    SurfaceField<dim, Number> x = field(state, cell, indices.displacement);
    for (unsigned int i = 0; i < x.nodal.size(); ++i)
      for (int d = 0; d < dim; ++d)
        x.nodal[i][d] += mesh.nodes[mesh.cells[cell][i]][d];
    return x;
  }

  void add_sums(const SurfaceField<dim, Simd> &sums, unsigned int cell, double *equation) const;

  /// Of all its laws, but for the energy that goes with kappa.
  template <typename Number>
  MembraneResponse<Number> response(const SurfaceFrame<dim, Simd> &reference,
                                    const SurfaceFrame<dim, Number> &now) const {
    MembraneStrain<Number> strain{Simd(1.0 - dim), now.area / reference.area,
                                  Simd(spontaneous_curvature)};
    const Tangents<dim, Number> raised = reference.raised(now.tangents);
    for (int a = 0; a < dim - 1; ++a)
      strain.I1 += raised[a] * now.tangents[a];
    MembraneResponse<Number> sum;
    for (const auto &law : this->input.membrane_laws)
      law->add_response(strain, sum);
    return sum;
  }

  /// The first index of each of its fields.
  std::vector<unsigned int> fields() const;
  bool has_bending() const { return bending_modulus > 0; }

  std::vector<std::string> mesh_warnings;
  /// The names and numbers of its edges.
  MeshIds boundaries;
  const SurfaceMesh<dim> mesh;
  const std::vector<SurfaceRuleBatch<dim>> rule = surface_rule<dim>();
  MembraneIndices indices;

  std::map<unsigned int, const SolidBoundary *> dirichlet_nodes;
  /// Those that repeat another across a period.
  std::vector<LinearConstraint> tied_nodes;
  /// By cell.
  std::multimap<unsigned int, Clamp> clamps;
  Springs<dim> springs;

  /// In the reference shape, and enclosed at the start.
  double area = 0, volume = 0;
  /// The sum of its laws' moduli.
  double tension_modulus = 0;
  /// kappa and c0.
  double bending_modulus = 0, spontaneous_curvature = 0;
  bool has_mass = false;
  /// Whether it is a drop's surface, which has no force along itself. What its cells give of one is
  /// their error, and would sweep the nodes and the fluid along for a long time.
  bool is_liquid = false;

private:
  /// With cells that suit the fluid's.
  SurfaceMesh<dim> make_mesh(const Discretization<dim> &spaces);
  /// Gives the edges that are not joined.
  std::vector<typename SurfaceMesh<dim>::Edge> join_edges(const Periods<dim> &periods);
  void hold_edges(const Periods<dim> &periods);
  void add_springs_on(const typename SurfaceMesh<dim>::Edge &edge, const SolidBoundary &boundary);
  void measure(const Discretization<dim> &spaces);
  Tensor<1, dim> prescribed_displacement(unsigned int node, double time) const;
  SurfaceField<dim, Simd> first_shape(unsigned int cell) const;
  BodySample<dim> sample(const Unknowns<Simd> &state, unsigned int cell, unsigned int node) const;

  std::vector<Tensor<1, dim>> first_positions;
  /// Those on free and hinged edges, which have no moment.
  std::set<unsigned int> unbent_nodes;
  const std::vector<CellMap<dim>> no_cells;
  const Case<dim> &whole;
  double speed_per_flux = 0;
};

template <int dim>
const MembraneBody<dim> &membrane_body(const Discretization<dim> &spaces, const unsigned int s) {
  return dynamic_cast<const MembraneBody<dim> &>(*spaces.bodies[s]);
}

} // namespace ifem
