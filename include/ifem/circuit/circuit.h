#pragma once

#include <ifem/input/formula.h>
#include <ifem/input/signals.h>

#include <deal.II/lac/full_matrix.h>

namespace ifem {

/// A Circuit has the ordinary differential equations of all sections `State NAME`, and knows on
/// which boundary each other signal is measured.
struct Circuit {
  /// Returns the rates of the states for the present signals. Throws a FormulaError.
  std::vector<double> evaluate(double time) const;

  /// Returns the derivatives of those by all signals, as central differences.
  dealii::FullMatrix<double> differentiate(double time) const;

  /// Returns, for each state, the least size to which its error is relative. It is estimated from
  /// how far the time and the other signals can move the state within its own time scale.
  /// `sizes` are those of all signals, and are zero where none is known.
  std::vector<double> least_magnitudes(std::vector<double> sizes, const std::vector<double> &times,
                                       double now) const;

  std::shared_ptr<Signals> signals;
  std::vector<Formula> rates;
  /// This has the index of a boundary of the fluid for each signal after the states.
  std::vector<unsigned int> boundaries;
};

} // namespace ifem
