#pragma once

#include <ifem/bodies/springs.h>
#include <ifem/bodies/thin/thin_entries.h>
#include <ifem/core/term.h>
#include <ifem/geometry/surface_shapes.h>
#include <ifem/input/surface_patches.h>

namespace ifem {

/// These are the first indices of a thin body's fields in a LocalVector. A field that the body does
/// not have has the index zero.
struct ThinIndices {
  /// This is w, whose equation is the balance of forces. So a held edge keeps its equation of
  /// motion.
  unsigned int displacement = 0;
  /// This is lambda, the force of the fluid on a unit of reference area. It has the equation of
  /// motion. A Wall has none.
  unsigned int force = 0;
  /// This is the vector at each node by which the kind of body describes its bending.
  unsigned int bending = 0;
  /// A body with a mass has w' as an unknown.
  unsigned int velocity = 0;
  /// A closed body has the mean jump pi of the pressure, with the equation V = V0. It also has a
  /// speed along the normal that takes back any drift, with the equation that lambda has no mean
  /// along the normal.
  unsigned int pressure = 0, growth = 0;
  unsigned int end = 0;
};

/// A ThinBody is a surface of Q2 cells, or in 2D a curve, whose facets pass through its nodes. It
/// has all that membranes and shells have in common, which is all but their elasticity. Component d
/// of a node is the entry dim * node + d of a field.
template <int dim>
class ThinBody : public Body<dim> {
public:
  /// This is a side of a cell at which the surface ends. A free one has no boundary.
  struct Edge : SurfaceMesh<dim>::Edge {
    const SolidBoundary *boundary;
  };

  enum class MassMatrix { consistent, lumped };

  ThinBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
           const Discretization<dim> &spaces, const SurfaceInput<dim> &source,
           MassMatrix mass_matrix);

  /// Returns the term that has the elastic forces of the locally owned cells, and the equations of
  /// the field `bending`. None of its functions communicates.
  virtual std::unique_ptr<Term<dim>> make_elasticity(const Configuration<dim> &state) const = 0;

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
  std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const override;
  const std::vector<CellMap<dim>> &reference_cells() const override { return no_cells; }
  const std::vector<Tensor<1, dim>> &reference_nodes() const override { return mesh.nodes; }
  /// The size of an open body is the side of a square of its area.
  double size() const override {
    return this->has_interior ? cube_side<dim>(volume) : std::pow(area, 1. / (dim - 1));
  }
  double contact_modulus(const FluidInput<dim> &fluid, double time) const override;

  double prescribed_speed(const TimeInput &time) const override;
  void offer_points(const Formula &formula, const Ranks &ranks,
                    SamplePoints &points) const override;
  std::vector<std::string> describe(const BodyReport &report) const override;
  std::vector<std::string> warnings() const override { return first_warnings; }
  std::string warning_after_step(const std::vector<Tensor<1, dim>> &vertices) const override;
  /// A taut surface settles by less than the steps resolve.
  double unresolved_energy(const FluidInput<dim> &fluid, const double time) const override {
    return contact_modulus(fluid, time) * std::pow(size(), dim);
  }
  /// Its term measures the area of the curved cells.
  double owned_area(const std::vector<Tensor<1, dim>> & /*vertices*/) const override { return 0; }

  /// Returns the field whose entries begin at `first`, or with `is_rate` its time derivative.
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

  /// Returns the first index of each of its fields on the nodes.
  std::vector<unsigned int> fields() const;
  bool has_mass() const { return !node_masses.empty(); }
  /// Returns the mean length of a cell in the reference shape.
  double cell_length() const { return std::pow(area / mesh.cells.size(), 1. / (dim - 1)); }
  /// Returns the mass on a unit of reference area.
  Simd mass_density(const Tensor<1, dim, Simd> &position) const;
  /// Returns a shell's thickness, and zero for a membrane. Throws an InputError unless a shell's is
  /// positive.
  Simd thickness(const Tensor<1, dim, Simd> &position) const;

  /// Returns the nodes of an edge, each with its part of the reference length by Simpson's rule. In
  /// 2D an edge is a point, with a unit of depth.
  std::vector<std::pair<unsigned int, double>> edge_rule(const Edge &edge) const;
  /// Returns the node that a node repeats across a period, or else the node itself.
  unsigned int original(const unsigned int node) const {
    return originals.empty() ? node : originals[node];
  }

  const ThinEntries entries;
  const Case<dim> &whole;
  /// This is about the diameter of the vessel whose wall it is.
  double vessel_diameter = 0;
  const SurfaceMesh<dim> mesh;
  const std::vector<SurfaceRuleBatch<dim>> rule = surface_rule<dim>();
  ThinIndices indices;

  /// These leave out the edges at which the body is joined to its images.
  std::vector<Edge> edges;
  /// These are the entries of the displacement that are prescribed.
  std::map<unsigned int, const SolidBoundary *> held_entries;
  Springs<dim> springs;
  /// These are the rows of the mass matrix. A node that repeats another
  /// has given its part to that one.
  std::vector<std::map<unsigned int, double>> node_masses;

  /// These are the area of the reference shape, the volume that it encloses at the start, and its
  /// mass.
  double area = 0, volume = 0, mass = 0;
  /// These are a typical tension at a strain of 1, and a typical moment at a curvature of 1.
  double tension_modulus = 0, bending_modulus = 0;
  /// This says that it is a drop's surface, which has no force along itself. What its cells give of
  /// one is their error, and would sweep the nodes and the fluid along for a long time.
  bool is_liquid = false;

protected:
  /// The constructor of a kind calls this. If the second modulus is positive, the body gets the
  /// field `bending`, which is this one but for its size.
  void set_moduli(double tension, double bending, Field field);

  SurfaceField<dim, Simd> first_shape(unsigned int cell) const;
  /// Returns the position and the motion of a node of a cell.
  BodySample<dim> node_motion(const Unknowns<Simd> &state, unsigned int cell, unsigned int i) const;
  /// Appends the samples at the nodes of a cell in the order of its facets' corners.
  static void
  append_by_facets(const std::array<BodySample<dim>, SurfaceMesh<dim>::nodes_per_cell> &at_nodes,
                   std::vector<BodySample<dim>> &samples);

  /// This is the Field::max_stride of the displacement.
  double max_stride = std::numeric_limits<double>::infinity();
  std::vector<std::string> first_warnings;
  std::vector<Tensor<1, dim>> first_positions;

private:
  /// Returns a mesh whose cells suit the fluid's.
  SurfaceMesh<dim> make_mesh(const Discretization<dim> &spaces, const SurfaceInput<dim> &source);
  void join_edges(const Periods<dim> &periods);
  void assign_edges(const SurfaceInput<dim> &source);
  void hold_edges();
  void add_bed(const SolidBoundary &bed);
  void measure(const Discretization<dim> &spaces, MassMatrix mass_matrix);
  double prescribed_displacement(unsigned int entry, double time) const;

  /// The edges of a Wall have this boundary, unless they are given another.
  const SolidBoundary fixed_edge = {};
  std::vector<LinearConstraint> tied_nodes;
  std::vector<unsigned int> originals;
  Field bending_field;
  const std::vector<CellMap<dim>> no_cells;
  double speed_per_flux = 0;
};

template <int dim>
const ThinBody<dim> &thin_body(const Discretization<dim> &spaces, const unsigned int s) {
  return dynamic_cast<const ThinBody<dim> &>(*spaces.bodies[s]);
}

} // namespace ifem
