#include <ifem/coupling/cover.h>
#include <ifem/coupling/ghost_penalty.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
class GhostPenalty : public TermOf<dim, GhostPenalty<dim>> {
public:
  GhostPenalty(const Configuration<dim> &state, const std::vector<unsigned int> &candidates)
      : TermOf<dim, GhostPenalty>(state), cover(state, bodies),
        matrices(state.spaces.fluid, JumpMatrices<dim>::pressure) {
    std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(bodies),
                 [&](const unsigned int s) { return state.immersions[s].carries_pressure; });
  }

  void follow_overlaps() override {
    if (bodies.empty())
      return;
    const Profile::Scope scope(state.profile, "overlap");
    cover.follow_overlaps();
    const std::vector<CellPair> pairs = find_cut_faces(state, bodies);
    const auto own = matrices.of(pairs);
    faces.clear();
    for (std::size_t i = 0; i < pairs.size(); ++i)
      faces.push_back({pairs[i].first, pairs[i].second, own[i], gamma(pairs[i])});
  }

  void linearize() override {
    if (!faces.empty())
      cover.linearize();
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    if (faces.empty())
      return;
    if constexpr (is_dual<Number>)
      cover.vary(unknowns.direction);
    std::vector<unsigned int> dofs;
    for (const CellJump &face : faces) {
      spaces.fluid.pressure_dofs(face.cell, face.neighbor, dofs);
      const Number factor = weighted<Number>(face);
      add_jump(
          *face.matrix, dofs, Number(-factor),
          [&](const unsigned int i) { return unknowns.value(i); }, output);
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    if (faces.empty())
      return;
    LocalVector penalty = spaces.layout().make_local();
    add_terms(state.unknowns(), penalty);
    measures.energy.dissipation -=
        std::inner_product(penalty.begin(), penalty.end(), state.y.begin(), 0.);
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::fluid_from_solids)
      add_terms(unknowns, output);
  }

  std::vector<CellJump> pressure_jumps() const override {
    std::vector<CellJump> jumps = faces;
    for (CellJump &jump : jumps)
      jump.factor = weighted<Simd>(jump)[0];
    return jumps;
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// The inverse of a viscosity: that of the fluid, plus what an elastic wave in the body is worth
  /// across a cell. Where several bodies are in the two cells, each counts with its volume.
  double gamma(const CellPair &pair) const {
    const FluidInput<dim> &fluid = spaces.input.fluid;
    const double h =
        std::max(spaces.fluid.cells[pair.first].size(), spaces.fluid.cells[pair.second].size());
    double sum = 0;
    double weights = 0;
    for (const unsigned int c : {pair.first, pair.second})
      for (const auto &[s, part] : state.occupants[c])
        if (state.immersions[s].carries_pressure) {
          // A body that only touches the cells may have a fraction of zero.
          const double weight = std::max(part->fraction, std::numeric_limits<double>::epsilon());
          const double impedance = std::sqrt(fluid.density * spaces.bodies[s]->modulus);
          sum += weight * spaces.input.method.ghost_penalty /
                 (state.viscosity_at_bodies + h * impedance);
          weights += weight;
        }
    return sum / weights;
  }

  /// The weight is large where one cell has solid and the other fluid, unless their face is dry.
  template <typename Number>
  Number weighted(const CellJump &face) const {
    const MethodConstants &method = spaces.input.method;
    const Number a = cover.template of_cell<Number>(face.cell),
                 b = cover.template of_cell<Number>(face.neighbor);
    const Number wetted = cover.template wetted<Number>({face.cell, face.neighbor});
    const Number x =
        lane(wetted, 0) < method.dry_face ? Number(wetted / method.dry_face) : Number(Simd(1.0));
    return face.factor * (x * x * (3.0 - 2.0 * x) * (a * (1.0 - b) + b * (1.0 - a)) +
                          method.ghost_extension * (a + b));
  }

  std::vector<unsigned int> bodies;
  mutable Cover<dim> cover;
  /// Their factors are gamma, without the weights.
  std::vector<CellJump> faces;
  JumpMatrices<dim> matrices;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_ghost_penalty(const Configuration<dim> &state,
                                              const std::vector<unsigned int> &bodies) {
  return std::make_unique<GhostPenalty<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_ghost_penalty(const Configuration<2> &,
                                                     const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_ghost_penalty(const Configuration<3> &,
                                                     const std::vector<unsigned int> &);

} // namespace ifem
