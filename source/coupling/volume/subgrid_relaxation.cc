#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/nodal_solver.h>
#include <ifem/coupling/volume/subgrid_relaxation.h>

#include <list>
#include <numeric>

namespace ifem {

namespace {

/// The term of one body.
template <int dim>
class Relaxation {
public:
  static bool is_needed(const Discretization<dim> &spaces, unsigned int solid);

  Relaxation(const Discretization<dim> &spaces, unsigned int solid);

  /// Takes U from a state's rates. It stays fixed within a step, so the term is linear.
  void follow(const double *rates);

  /// Adds this rank's part of the term, for the lambda in `values`.
  void add(const double *values, double reduction, LocalVector &output) const;

  /// This rank's part of the term's power.
  double dissipation(const LocalVector &y, double reduction) const;

private:
  using Field = std::vector<double>;

  /// T^-1 times the matrix times the field.
  Field filtered(const NodalMatrix &matrix, const double *field, double reduction) const;

  const ElasticBody<dim> &body;
  const Ranks ranks;
  NodalMatrix M, K;
  std::unique_ptr<NodalSolver<dim>> filter;
  double speed = 0;
};

/// l: the shortest wave that the fluid's nodes can carry has the wave number 1 / l.
double filter_length(const double cell_size, const unsigned int degree) {
  return cell_size / (M_PI * degree);
}

/// E: the maximum stiffness of the solid against a strain of wave number 1 / l.
template <int dim>
double max_stiffness(const SolidSpace<dim> &solid, const unsigned int fluid_degree) {
  double maximum = solid.modulus;
  for (unsigned int c = 0; c < solid.cells.size(); ++c) {
    const Tensor<1, dim> position = lane(solid.cells[c].frame(solid.rule[0].shapes).position, 0);
    const ElasticResponse<dim> response =
        solid.response(c, plus_identity(Tensor<2, dim>(), 1), {}, {position, 0}, true);
    const double l = filter_length(solid.fluid_cell_sizes[c], fluid_degree);
    for (int d = 0; d < dim; ++d)
      maximum = std::max(maximum, response.tangent[d][d][d][d] + l * l * response.spring);
  }
  return maximum;
}

template <int dim>
bool Relaxation<dim>::is_needed(const Discretization<dim> &spaces, const unsigned int s) {
  const SolidSpace<dim> &solid = elastic_body(spaces, s).space;
  if (spaces.bodies[s]->owned.is_empty() && !spaces.bodies[s]->is_large)
    return false;
  const std::vector<CellMap<dim>> cells = solid.displaced_cells(solid.initial_displacement.data());
  for (unsigned int c = 0; c < cells.size() && solid.modulus > 0; ++c)
    if (cells[c].size() / solid.degree <
        spaces.input.method.subgrid_spacing * solid.fluid_cell_sizes[c] / spaces.fluid.degree)
      return true;
  return false;
}

template <int dim>
Relaxation<dim>::Relaxation(const Discretization<dim> &spaces, const unsigned int s)
    : body(elastic_body(spaces, s)), ranks(spaces.ranks), M(assemble_on_nodes(body, 1)) {
  const std::vector<double> &sizes = body.space.fluid_cell_sizes;
  const auto square = [&](const unsigned int c) {
    return std::pow(filter_length(sizes[c], spaces.fluid.degree), 2);
  };
  const double factor =
      spaces.input.method.subgrid_relaxation / max_stiffness(body.space, spaces.fluid.degree);
  K = assemble_on_nodes(
      body, 0, [&](const unsigned int c) { return factor * square(c) * square(c) / sizes[c]; });
  filter = std::make_unique<NodalSolver<dim>>(body, ranks, assemble_on_nodes(body, 1, square));
}

template <int dim>
void Relaxation<dim>::follow(const double *rates) {
  const auto [first, last] = body.own_nodes();
  const double *w_dot = &rates[body.indices.displacement];
  speed = std::sqrt(body.sum(ranks, std::inner_product(w_dot + dim * first, w_dot + dim * last,
                                                       w_dot + dim * first, 0.)) /
                    body.space.n_nodes());
}

template <int dim>
typename Relaxation<dim>::Field Relaxation<dim>::filtered(const NodalMatrix &matrix,
                                                          const double *field,
                                                          const double reduction) const {
  Field x(body.field_size());
  matrix.add_product<dim>(1, field, x.data());
  filter->solve_for_loads(x, reduction);
  return x;
}

template <int dim>
void Relaxation<dim>::add(const double *values, const double reduction, LocalVector &output) const {
  if (speed > 0)
    M.add_product<dim>(
        speed,
        filtered(K, filtered(M, values + body.indices.force, reduction).data(), reduction).data(),
        &output[body.indices.displacement]);
}

template <int dim>
double Relaxation<dim>::dissipation(const LocalVector &y, const double reduction) const {
  if (speed == 0)
    return 0;
  const Field smooth = filtered(M, &y[body.indices.force], reduction);
  Field load(smooth.size());
  K.add_product<dim>(speed, smooth.data(), load.data());
  return std::inner_product(smooth.begin(), smooth.end(), load.begin(), 0.);
}

template <int dim>
class SubgridRelaxation : public TermOf<dim, SubgridRelaxation<dim>> {
public:
  SubgridRelaxation(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : TermOf<dim, SubgridRelaxation>(state) {
    for (const unsigned int s : bodies)
      if (Relaxation<dim>::is_needed(state.spaces, s))
        relaxations.emplace_back(state.spaces, s);
  }

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    for (Relaxation<dim> &relaxation : relaxations)
      relaxation.follow(start.y_dot);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const Relaxation<dim> &relaxation : relaxations)
      relaxation.add(is_dual<Number> ? unknowns.direction : unknowns.y,
                     is_dual<Number> ? product_reduction : reduction(), output);
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    for (const Relaxation<dim> &relaxation : relaxations)
      measures.energy.dissipation += relaxation.dissipation(this->state.y, reduction());
  }

private:
  /// How far the filter of a large body is solved: for Newton's method, and for the equations.
  static constexpr double product_reduction = 1e-3;
  double reduction() const { return 0.01 * this->spaces.input.time.tolerance; }

  std::list<Relaxation<dim>> relaxations;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_subgrid_relaxation(const Configuration<dim> &state,
                                                   const std::vector<unsigned int> &bodies) {
  return std::make_unique<SubgridRelaxation<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_subgrid_relaxation(const Configuration<2> &,
                                                          const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_subgrid_relaxation(const Configuration<3> &,
                                                          const std::vector<unsigned int> &);

} // namespace ifem
