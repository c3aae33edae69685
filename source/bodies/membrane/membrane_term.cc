#include <ifem/base/errors.h>
#include <ifem/bodies/membrane/membrane_solver.h>
#include <ifem/bodies/membrane/membrane_term.h>

#include <deal.II/lac/trilinos_vector.h>

#include <list>

namespace ifem {

namespace {

template <int dim>
class MembraneTerm : public TermOf<dim, MembraneTerm<dim>> {
public:
  MembraneTerm(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : TermOf<dim, MembraneTerm>(state) {
    for (const unsigned int s : bodies)
      if (!spaces.bodies[s]->owned.is_empty()) {
        numbers.push_back(s);
        membranes.emplace_back(state, membrane_body(spaces, s));
      }
  }

  void update() override {
    spaces.ranks.template together<StepFailure>([&] {
      for (const MembraneCells<dim> &cells : membranes)
        cells.check();
    });
  }

  /// A wave of the number k along a membrane moves the fluid at lambda / (4 mu k + rho U). The
  /// smoothing gives that to the shortest wave that the fluid's mesh has, and next to nothing to
  /// long ones.
  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    const Medium<double> &fluid = state.pure_fluid;
    const double momentum = fluid.convected_density * spaces.mean_speed(start.y);
    for (MembraneCells<dim> &cells : membranes) {
      const double k = M_PI * spaces.fluid.degree / cells.body.fluid_cell_size;
      cells.smoothing = spaces.input.method.membrane_smoothing /
                        (k * k * (4 * state.viscosity_at_bodies * k + momentum));
    }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const MembraneCells<dim> &cells : membranes)
      for (unsigned int c = 0; c < cells.body.n_cells(); ++c)
        cells.add(unknowns, c, output);
  }

  void measure(const Vector &reactions, Measures<dim> &measures) const override {
    spaces.ranks.template together<FormulaError, RunFailure>([&] {
      for (std::size_t i = 0; i < numbers.size(); ++i)
        membranes[i].measure(measures.bodies[numbers[i]], measures.energy);
    });
    // At a Dirichlet node, what is left over in the balance of forces moves it.
    for (const MembraneCells<dim> &cells : membranes)
      for (const auto &held : cells.body.dirichlet_nodes)
        for (int d = 0; d < dim; ++d) {
          const unsigned int index = cells.body.indices.displacement + dim * held.first + d;
          if (const auto position = spaces.layout().owned_position(index))
            measures.energy.supply -= reactions.begin()[*position] * state.y_dot[index];
        }
  }

  void visit_patches(const PatchVisitor &visit) const override {
    for (const MembraneCells<dim> &cells : membranes)
      for (unsigned int c = 0; c < cells.body.n_cells(); ++c)
        visit(cells.patch(c));
  }

  void renew_own() override { is_stale = true; }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct & /*product*/,
                 LocalVector &solution) override {
    if (is_stale) {
      solvers.clear();
      LocalVector direction = spaces.layout().make_local(), output = direction;
      spaces.ranks.template together<StepFailure>([&] {
        for (const MembraneCells<dim> &cells : membranes)
          solvers.emplace_back(state, cells, alpha, direction, output);
      });
      is_stale = false;
    }
    for (MembraneSolver<dim> &solver : solvers)
      solver.solve(rhs, solution);
  }

  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    for (const MembraneCells<dim> &cells : membranes) {
      const MembraneBody<dim> &body = cells.body;
      const MembraneIndices &indices = body.indices;
      const unsigned int n = dim * body.mesh.nodes.size();
      const double area = body.area / body.mesh.nodes.size(),
                   mobility = MembraneSolver<dim>::typical_mobility(state, body, alpha);
      std::fill_n(&scales[indices.displacement], n, mobility / area);
      std::fill_n(&scales[indices.force], n, 1 / area);
      // An error in the curvature is worth a force, or at most the displacement that gives it.
      const double square = std::pow(area, 2. / (dim - 1));
      if (body.has_bending())
        std::fill_n(&scales[indices.curvature], n,
                    std::min(mobility * body.bending_modulus / square, alpha * square) / area);
      if (body.has_mass)
        std::fill_n(&scales[indices.velocity], n, 1 / area);
      for (const auto &held : body.dirichlet_nodes) {
        std::fill_n(&scales[indices.displacement + dim * held.first], dim, alpha);
        if (body.has_mass)
          std::fill_n(&scales[indices.velocity + dim * held.first], dim, 1);
      }
      if (body.has_interior) {
        const double weight = std::sqrt(body.mesh.nodes.size()) / body.area;
        scales[indices.pressure] = alpha * weight;
        scales[indices.growth] = mobility * weight;
      }
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// This rank's.
  std::vector<unsigned int> numbers;
  std::vector<MembraneCells<dim>> membranes;
  std::list<MembraneSolver<dim>> solvers;
  bool is_stale = true;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_membrane_term(const Configuration<dim> &state,
                                              const std::vector<unsigned int> &bodies) {
  return std::make_unique<MembraneTerm<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_membrane_term(const Configuration<2> &,
                                                     const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_membrane_term(const Configuration<3> &,
                                                     const std::vector<unsigned int> &);

} // namespace ifem
