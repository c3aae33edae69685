#pragma once

#include <ifem/core/term.h>
#include <ifem/system/constraints.h>

namespace ifem {

/// SignalColumns are the Jacobian's derivatives by the signals, as far as those act through
/// formulas. A term knows nothing of them. This class sees which terms read which signals, and
/// takes a central difference of these terms alone.
template <int dim>
class SignalColumns {
public:
  SignalColumns(const Configuration<dim> &state, const Terms<dim> &terms,
                const Constraints<dim> &constraints);
  ~SignalColumns();
  SignalColumns(const SignalColumns &) = delete;
  SignalColumns &operator=(const SignalColumns &) = delete;

  /// Runs some work of the term with this index, and notes which signals it reads. The index after
  /// the last stands for the constraints.
  template <typename Work>
  void watch(const std::size_t term, const Work &work) {
    take_reads(std::nullopt);
    work();
    take_reads(term);
  }

  /// Says that the state has changed.
  void forget() { known_alpha.reset(); }

  /// Brings the columns to the state, unless they are there. All ranks call this, before they
  /// linearise the terms.
  void prepare(double alpha);

  /// Adds their product with a direction.
  void add(const LocalVector &direction, Vector &result) const;

  /// Returns whether the values that the constraints prescribe depend on a signal.
  bool acts_on_constraints() const;

private:
  void take_reads(std::optional<std::size_t> term);
  bool reads(const std::size_t term, const unsigned int signal) const {
    return is_read[term * n_signals + signal] > 0;
  }
  /// Brings the terms that read a signal to its present value.
  void update_readers(unsigned int signal) const;
  /// Evaluates those terms and the constraints.
  void evaluate(unsigned int signal, Vector &result) const;

  const Configuration<dim> &state;
  const Terms<dim> &terms;
  const Constraints<dim> &constraints;
  const unsigned int n_signals;
  /// This is positive for each term and signal that it has ever read.
  std::vector<double> is_read;
  std::map<unsigned int, std::unique_ptr<Vector>> columns;
  std::optional<double> known_alpha;
};

} // namespace ifem
