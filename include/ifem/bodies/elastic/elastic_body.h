#pragma once

#include <ifem/bodies/elastic/solid_cell.h>
#include <ifem/bodies/meshed_body.h>

namespace ifem {

/// Where an elastic body's unknowns begin in a LocalVector.
struct SolidIndices {
  /// w, with the equation of motion.
  unsigned int displacement = 0;
  /// lambda, with the equation that defines it. In a sharp body the velocity, with the balance of
  /// momentum.
  unsigned int force = 0;
  /// pi. It is zero in a solid without the volume penalty.
  unsigned int volume_pressure = 0;
  /// In a sharp, incompressible body: a pressure that is linear on each cell.
  unsigned int pressure = 0;
};

template <int dim>
class ElasticBody : public MeshedBody<dim> {
public:
  ElasticBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
              const Discretization<dim> &spaces);

  void add_fields(LayoutPlan &plan) override;
  void add_derived_values(LayoutPlan &plan) override;
  void list_unknowns(unsigned int cell, std::vector<unsigned int> &list) const override;
  void constrain_vertex(unsigned int vertex,
                        std::vector<LinearConstraint> &constraints) const override;
  void set_initial_values(LocalVector &values) const override;
  void join_flow(const MassMoments<dim> &fluid, LocalVector &values) const override;
  std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const override;

  Box<dim> box(const double *state, unsigned int cell) const override;
  CellMap<dim> current_cell(const Unknowns<Simd> &state, const unsigned int cell) const override {
    const auto nodes = space.displaced_nodes(cell, state.y + indices.displacement);
    return {space.degree, {nodes.begin(), nodes.end()}};
  }
  std::array<Tensor<1, dim, Simd>, 2> motion(const Unknowns<Simd> &state, unsigned int cell,
                                             const Shapes<dim> &shapes) const override;
  BodySample<dim> sample(const Unknowns<Simd> &state, double time,
                         const Location<dim> &location) const override;

  void check() const override;
  std::vector<std::string> describe(const BodyReport &report) const override;
  std::vector<std::string> warnings() const override;
  std::string advice_on_collapse(const FluidInput<dim> &fluid) const override;
  bool starts_without_waves(double stress) const override;
  bool may_damp_ringing(std::optional<double> stress) const override;
  double prescribed_speed(const TimeInput &time) const override;
  void offer_points(const Formula &formula, const Ranks &ranks,
                    SamplePoints &points) const override;

  /// The first of the nodes that are this rank's, and the one after the last.
  std::pair<unsigned int, unsigned int> own_nodes() const;

  /// For each own cell, its nodes with the masters in place of those that are tied.
  std::vector<std::vector<unsigned int>> independent_nodes() const;

  /// The entries of one vector field.
  unsigned int field_size() const { return dim * space.n_nodes(); }
  bool has_pressure_field() const { return this->is_sharp && !this->input.compressible; }

  SpringIndices spring_indices() const {
    return {indices.force, indices.displacement,
            this->is_sharp ? std::optional(indices.force) : std::nullopt};
  }

  template <typename Number>
  SolidField<dim, Number> velocity(const Unknowns<Number> &state, const unsigned int cell) const {
    return {space, cell, state, this->is_sharp ? indices.force : indices.displacement,
            !this->is_sharp};
  }

  /// The basis of that field at reference positions.
  std::array<Simd, dim + 1> pressure_basis(const unsigned int cell,
                                           const Tensor<1, dim, Simd> &position) const {
    const Tensor<1, dim, Simd> x = space.cells[cell].in_box(position);
    std::array<Simd, dim + 1> basis{1};
    std::copy_n(&x[0], dim, &basis[1]);
    return basis;
  }

  template <typename Number>
  Number pressure(const Unknowns<Number> &state, const unsigned int cell,
                  const Tensor<1, dim, Simd> &position) const {
    Number sum = Simd(0.0);
    if (unsigned int index = indices.pressure + (dim + 1) * cell; has_pressure_field())
      for (const Simd &q : pressure_basis(cell, position))
        sum += state.value(index++) * q;
    return sum;
  }

  using MeshedBody<dim>::space;
  SolidIndices indices;

private:
  /// A solid that is strained by less than this counts as stiff.
  static constexpr double small_strain = 0.01;

  /// Returns whether only the flow and its weight strain it, and a stress of this size does so by
  /// little.
  bool is_stiff_for(double stress) const;
  /// Returns whether the input displaces it or gives it a velocity at the start.
  bool is_set_moving() const {
    return this->input.initial_displacement.is_given() || this->initial_velocity.is_given();
  }

  /// This is the fluid's initial velocity.
  const Formula &fluid_velocity;
  const double duration;
  const bool is_steady;
};

/// For the terms that know a body to be elastic.
template <int dim>
const ElasticBody<dim> &elastic_body(const Discretization<dim> &spaces, const unsigned int s) {
  return dynamic_cast<const ElasticBody<dim> &>(*spaces.bodies[s]);
}

} // namespace ifem
