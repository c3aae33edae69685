#include <ifem/base/errors.h>
#include <ifem/input/signals.h>
#include <ifem/system/signal_columns.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
SignalColumns<dim>::SignalColumns(const Configuration<dim> &state, const Terms<dim> &terms,
                                  const Constraints<dim> &constraints)
    : state(state), terms(terms), constraints(constraints),
      n_signals(state.spaces.first_signal() ? state.spaces.input.signals->list.size() : 0) {}

template <int dim>
SignalColumns<dim>::~SignalColumns() = default;

template <int dim>
void SignalColumns<dim>::take_reads(const std::optional<std::size_t> term) {
  is_read.resize((terms.size() + 1) * n_signals);
  for (unsigned int k = 0; k < n_signals; ++k)
    if (std::exchange(state.spaces.input.signals->list[k].n_reads, 0) > 0 && term &&
        (*term == terms.size() || !terms[*term]->has_nodal_rows()))
      is_read[*term * n_signals + k] = 1;
}

template <int dim>
void SignalColumns<dim>::prepare(const double alpha) {
  if (n_signals == 0 || known_alpha == alpha)
    return;
  const Profile::Scope scope(state.profile, "signals");
  state.publish_signals();
  Signals &signals = *state.spaces.input.signals;
  take_reads(std::nullopt);
  state.spaces.ranks.sum_in_place(is_read);
  for (double &flag : is_read)
    flag = std::min(flag, 1.);

  for (unsigned int k = 0; k < n_signals; ++k) {
    bool is_used = false;
    for (std::size_t term = 0; term <= terms.size(); ++term)
      is_used = is_used || reads(term, k);
    if (!is_used)
      continue;
    std::unique_ptr<Vector> &column = columns[k];
    if (!column)
      column = std::make_unique<Vector>(state.spaces.layout().make_vector());
    const Signal signal = signals.list[k];
    const double step = 1e-5 * std::max(std::abs(signal.value), signal.magnitude),
                 rate_step = signal.kind == Signal::Kind::state ? alpha * step : 0;
    // A formula may end at the present value, as the root of a volume that is zero does.
    const auto evaluate_at = [&](const double side, Vector &result) {
      try {
        signals.set(k, signal.value + side * step, signal.rate + side * rate_step);
        evaluate(k, result);
        return side;
      } catch (const StepFailure &) {
        signals.set(k, signal.value, signal.rate);
        evaluate(k, result);
        return 0.;
      }
    };
    Vector below(*column);
    const double lower = evaluate_at(-1, below), span = (evaluate_at(1, *column) - lower) * step;
    *column -= below;
    *column /= std::max(span, step);
    signals.set(k, signal.value, signal.rate);
    update_readers(k);
  }
  known_alpha = alpha;
}

template <int dim>
void SignalColumns<dim>::update_readers(const unsigned int signal) const {
  for (std::size_t term = 0; term < terms.size(); ++term)
    if (reads(term, signal)) {
      terms[term]->update();
      terms[term]->follow_overlaps();
    }
}

template <int dim>
void SignalColumns<dim>::evaluate(const unsigned int signal, Vector &result) const {
  const Discretization<dim> &spaces = state.spaces;
  update_readers(signal);
  LocalVector sums = spaces.layout().make_local();
  for (std::size_t term = 0; term < terms.size(); ++term)
    if (reads(term, signal))
      spaces.ranks.template together<FormulaError, StepFailure>(
          [&] { terms[term]->add(state.unknowns(), sums); });
  spaces.layout().collect(sums, result);
  constraints.apply(spaces.layout().make_vector(), state.time, result);
}

template <int dim>
void SignalColumns<dim>::add(const LocalVector &direction, Vector &result) const {
  for (const auto &[k, column] : columns)
    result.add(direction[*state.spaces.first_signal() + k], *column);
}

template <int dim>
bool SignalColumns<dim>::acts_on_constraints() const {
  return std::any_of(columns.begin(), columns.end(),
                     [&](const auto &entry) { return reads(terms.size(), entry.first); });
}

template class SignalColumns<2>;
template class SignalColumns<3>;

} // namespace ifem
