#include <ifem/base/errors.h>
#include <ifem/bodies/mass_sums.h>
#include <ifem/bodies/thin/thin_solver.h>
#include <ifem/bodies/thin/thin_term.h>
#include <ifem/bodies/thin/touching_bodies.h>

#include <list>

namespace ifem {

namespace {

template <int dim>
class ThinTerm : public TermOf<dim, ThinTerm<dim>> {
public:
  ThinTerm(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : TermOf<dim, ThinTerm>(state), bodies(bodies) {
    for (const unsigned int s : bodies)
      if (!spaces.bodies[s]->owned.is_empty() || spaces.bodies[s]->is_large)
        shares.emplace_back(state, s);
  }

  void update() override {
    is_linearized = false;
    spaces.ranks.template together<std::runtime_error, StepFailure>([&] {
      for (const Share &share : shares) {
        share.cells.check();
        share.cells.elasticity->update();
      }
    });
  }

  void linearize() override {
    if (!std::exchange(is_linearized, true))
      for (const Share &share : shares)
        share.cells.elasticity->linearize();
  }

  /// A wave of the number k along a surface moves the fluid at lambda / (4 mu k + rho U). The
  /// smoothing gives that to the shortest wave that the fluid's mesh has, and next to nothing to
  /// long ones.
  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    const Medium<double> &fluid = state.pure_fluid;
    const double momentum = fluid.convected_density * spaces.mean_speed(start.y);
    for (Share &share : shares) {
      const double k = M_PI * spaces.fluid.degree / share.cells.body.fluid_cell_size;
      share.cells.smoothing = spaces.input.method.membrane_smoothing /
                              (k * k * (4 * state.viscosity_at_bodies * k + momentum));
    }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const Share &share : shares)
      share.cells.add(unknowns, output);
  }

  void measure(const Vector &reactions, Measures<dim> &measures) const override {
    const Ranks &ranks = spaces.ranks;
    std::vector<MassMoments<dim>> parts;
    ranks.template together<FormulaError, RunFailure>([&] {
      for (const Share &share : shares)
        parts.push_back(share.cells.measure(
            reactions, measures.bodies[share.cells.solid].shape.min_J, measures));
    });
    auto part = parts.begin();
    for (const Share &share : shares) {
      const ThinBody<dim> &body = share.cells.body;
      measures.bodies[share.cells.solid].area = part->mass;
      BodyShape<dim> &shape = measures.bodies[share.cells.solid].shape;
      const MassMoments<dim> surface = body.is_large ? sum(ranks, *part++) : *part++;
      shape = {0,
               body.is_large ? ranks.min(shape.min_J) : shape.min_J,
               surface.center(),
               surface.velocity(),
               surface.spin(),
               surface.second_moments()};
      if (body.has_interior)
        share.cells.measure_interior(shape);
    }
  }

  void visit_patches(const PatchVisitor &visit) const override {
    for (const Share &share : shares)
      share.cells.visit_patches(visit);
  }

  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    for (const Share &share : shares) {
      share.cells.visit_entries(alpha, visit);
      share.cells.visit_inertia(alpha, visit);
    }
  }

  void renew_own() override { is_stale = true; }
  void take_links(const Links &all) override { links = all; }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct & /*product*/,
                 LocalVector &solution) override {
    if (is_stale)
      factorize(alpha);
    std::vector<double> values;
    for (Share &share : shares)
      if (share.touches)
        share.solver->append_rhs(rhs, values);
      else
        share.solver->solve(rhs, solution);
    if (!joint_factors)
      return;
    joint_factors->solve(values.data(), values.data());
    const double *next = values.data();
    for (const Share &share : shares)
      if (share.touches)
        next = share.solver->take_solution(next, rhs, solution);
  }

  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    for (const Share &share : shares) {
      const ThinBody<dim> &body = share.cells.body;
      const ThinIndices &indices = body.indices;
      const unsigned int n = dim * body.mesh.nodes.size();
      const double area = body.area / body.mesh.nodes.size(),
                   mobility = typical_mobility(state, body, alpha);
      share.cells.elasticity->scale_own_rows(alpha, scales);
      std::fill_n(&scales[indices.displacement], n, own_mobility(state, body, alpha) / area);
      if (body.is_immersed())
        std::fill_n(&scales[indices.force], n, 1 / area);
      if (body.has_mass())
        std::fill_n(&scales[indices.velocity], n, 1);
      for (const auto &held : body.held_entries)
        scales[indices.displacement + held.first] = alpha;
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

  /// A Share is this rank's part of one body.
  struct Share {
    Share(const Configuration<dim> &state, const unsigned int solid) : cells(state, solid) {}

    ThinCells<dim> cells;
    std::optional<ThinSolver<dim>> solver;
    /// This says that the body is one of the TouchingBodies.
    bool touches = false;
  };

  void factorize(const double alpha) {
    linearize();
    LocalVector direction = spaces.layout().make_local(), output = direction;
    TouchingBodies<dim> touching(state, bodies, links, alpha, direction, output);
    const auto factorize_all = [&](const bool is_large) {
      for (Share &share : shares)
        if (share.cells.body.is_large == is_large) {
          if (!share.solver)
            share.solver.emplace(state, share.cells);
          MatrixEntries block = share.solver->assemble(alpha, direction, output);
          share.touches = touching.has(share.cells.solid);
          if (share.touches)
            touching.add_block(share.cells.solid, block);
          else
            share.solver->factorize(std::move(block));
        }
    };
    spaces.ranks.template together<StepFailure>([&] { factorize_all(false); });
    factorize_all(true);
    if (touching.is_empty())
      joint_factors.reset();
    else {
      if (!joint_factors)
        joint_factors.emplace(spaces.ranks);
      touching.entries.merge();
      joint_factors->factorize(std::move(touching.entries));
    }
    is_stale = false;
  }

  const std::vector<unsigned int> bodies;
  /// These are of the bodies of which this rank owns a part, and of all large ones.
  std::list<Share> shares;
  Links links = [](const PatchVisitor & /*visit*/) {};
  /// These are the factors of the TouchingBodies.
  std::optional<DirectSolver> joint_factors;
  bool is_stale = true, is_linearized = false;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_thin_term(const Configuration<dim> &state,
                                          const std::vector<unsigned int> &bodies) {
  return std::make_unique<ThinTerm<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_thin_term(const Configuration<2> &,
                                                 const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_thin_term(const Configuration<3> &,
                                                 const std::vector<unsigned int> &);

} // namespace ifem
