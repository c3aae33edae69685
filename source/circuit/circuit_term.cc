#include <ifem/base/errors.h>
#include <ifem/circuit/circuit_term.h>
#include <ifem/domain/fluid_cell.h>

namespace ifem {

namespace {

template <int dim>
class CircuitTerm : public TermOf<dim, CircuitTerm<dim>> {
public:
  CircuitTerm(const Configuration<dim> &state, const Circuit &circuit, const unsigned int first)
      : TermOf<dim, CircuitTerm>(state), circuit(circuit), signals(circuit.signals->list),
        first(first), n_states(circuit.rates.size()), times(spaces.input.time.samples()),
        greatest(signals.size()) {
    measure_areas();
    for (unsigned int k = n_states; k < signals.size(); ++k)
      if (areas[k] == 0 && signals[k].kind == Signal::Kind::pressure)
        signals[k].place.fail("the boundary '" + signals[k].name +
                              "' is a wall of the Domain, and has no pressure to use here");
  }

  void prepare_step(const Unknowns<Simd> & /*start*/,
                    std::map<std::string, std::string> & /*notes*/) override {
    circuit.signals->start_of_step = circuit.signals->time;
    const double speed = state.typical_speed;
    for (unsigned int k = 0; k < signals.size(); ++k)
      greatest[k] = std::max(std::max(greatest[k], std::abs(signals[k].value)),
                             signals[k].kind == Signal::Kind::flux ? speed / spaces.speed_per_flux()
                             : signals[k].kind == Signal::Kind::pressure
                                 ? state.typical_stress + state.pure_fluid.density * speed * speed
                                 : 0);
    std::vector<double> least;
    spaces.ranks.template together<FormulaError, RunFailure>(
        [&] { least = circuit.least_magnitudes(greatest, times, circuit.signals->time); });
    least.resize(signals.size());
    // Nothing moves a state that still has no size.
    for (unsigned int k = 0; k < signals.size(); ++k)
      signals[k].magnitude = greatest[k] + least[k] > 0 ? std::max(greatest[k], least[k]) : 1;
  }

  void update() override {
    if (spaces.fluid.moving != nullptr)
      measure_areas();
    spaces.ranks.template together<FormulaError, StepFailure>([&] {
      rates = circuit.evaluate(state.time);
      slopes = circuit.differentiate(state.time);
    });
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    subtract_integrals(unknowns, output);
    for (unsigned int i = 0; i < signals.size() && spaces.ranks.is_root(); ++i)
      if constexpr (is_dual<Number>)
        for (unsigned int k = 0; k < signals.size(); ++k)
          output[first + i] += entry(i, k, unknowns.alpha) * unknowns.linear_value(first + k);
      else
        output[first + i] += i < n_states ? unknowns.linear_rate(first + i) - rates[i]
                                          : unknowns.linear_value(first + i);
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::solids_from_fluid)
      subtract_integrals(unknowns, output);
  }

  /// The whole matrix does without the blocks between the signals and the fluid, which are dense.
  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    for (unsigned int i = 0; i < signals.size() && spaces.ranks.is_root(); ++i)
      for (unsigned int k = 0; k < signals.size(); ++k)
        visit(first + i, first + k, entry(i, k, alpha));
  }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct & /*product*/,
                 LocalVector &solution) override {
    if (!spaces.ranks.is_root())
      return;
    // The units of the signals may differ by many orders, so the matrix is scaled.
    const unsigned int n = signals.size();
    dealii::FullMatrix<double> inverse(n, n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int k = 0; k < n; ++k)
        inverse(i, k) = entry(i, k, alpha) * signals[k].magnitude / row_size(i, alpha);
    inverse.gauss_jordan();
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int k = 0; k < n; ++k)
        solution[first + i] +=
            signals[i].magnitude * inverse(i, k) * rhs[first + k] / row_size(k, alpha);
  }

  /// The error of each signal counts as much as that of the whole fluid.
  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    for (unsigned int i = 0; i < signals.size(); ++i)
      scales[first + i] =
          std::sqrt(spaces.fluid.n_global_dofs) * state.typical_speed / row_size(i, alpha);
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// Returns the derivative of the equation of signal i by signal k.
  double entry(const unsigned int i, const unsigned int k, const double alpha) const {
    return i < n_states ? (i == k ? alpha : 0) - slopes(i, k) : i == k ? 1 : 0;
  }

  /// Returns about what an error of a signal's whole magnitude leaves in its equation.
  double row_size(const unsigned int i, const double alpha) const {
    return signals[i].magnitude * (i < n_states ? alpha + std::abs(slopes(i, i)) : 1);
  }

  /// Calls `visit(signal, shapes, frame, area)` on the points of each signal's boundary.
  template <typename Number, typename Visit>
  void for_each_batch(FluidCell<dim, Number> &cell, const Visit &visit) const {
    for (unsigned int k = n_states; k < signals.size(); ++k)
      for_each_boundary_batch(
          spaces.fluid, cell,
          [&](const unsigned int b) { return b == circuit.boundaries[k - n_states]; },
          [&](unsigned int /*boundary*/, const auto &...at) { visit(k, at...); });
  }

  void measure_areas() {
    areas.assign(signals.size(), 0);
    FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
    for_each_batch(cell, [&](const unsigned int k, const Shapes<dim> & /*shapes*/,
                             const Frame<dim> & /*frame*/, const Tensor<1, dim, Simd> &area) {
      areas[k] += sum_lanes(Simd(sqrt(area * area)));
    });
    spaces.ranks.sum_in_place(areas);
  }

  template <typename Number>
  void subtract_integrals(const Unknowns<Number> &unknowns, LocalVector &output) const {
    FluidCell<dim, Number> cell(spaces.fluid, unknowns);
    for_each_batch(cell, [&](const unsigned int k, const Shapes<dim> &shapes,
                             const Frame<dim> &frame, const Tensor<1, dim, Simd> &area) {
      const Number part =
          signals[k].kind == Signal::Kind::flux
              ? Number(cell.relative_velocity(shapes) * area)
              : Number(cell.pressure_at(shapes, frame) * Simd(sqrt(area * area) / areas[k]));
      output[first + k] -= sum_lanes(result_of(part));
    });
  }

  const Circuit &circuit;
  std::vector<Signal> &signals;
  const unsigned int first, n_states;
  const std::vector<double> times;
  /// These are, for each signal, its greatest size so far and the area of its boundary.
  std::vector<double> greatest, areas;
  /// These are the states' rates, and their derivatives by all signals.
  std::vector<double> rates;
  dealii::FullMatrix<double> slopes;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_circuit_term(const Configuration<dim> &state,
                                             const Circuit &circuit, const unsigned int first) {
  return std::make_unique<CircuitTerm<dim>>(state, circuit, first);
}

template std::unique_ptr<Term<2>> make_circuit_term(const Configuration<2> &, const Circuit &,
                                                    unsigned int);
template std::unique_ptr<Term<3>> make_circuit_term(const Configuration<3> &, const Circuit &,
                                                    unsigned int);

} // namespace ifem
