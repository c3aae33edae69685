#pragma once

#include <ifem/base/text.h>
#include <ifem/input/section.h>
#include <ifem/physics/material.h>

namespace ifem {

/// A MaterialParameter is an entry that may be a number, or a formula of the reference position.
class MaterialParameter {
public:
  MaterialParameter(const Section &section, const Entry &entry, const Range &range) : range(range) {
    if (section.names_position(entry.name))
      formula = section.scalar_formula(entry, Section::Of::position);
    else
      uniform = section.real(entry, range);
  }

  bool is_uniform() const { return !formula.is_given(); }

  /// Throws a FormulaError if the value is out of its range.
  template <int dim>
  double operator()(const MaterialPoint<dim> &point) const {
    if (is_uniform())
      return uniform;
    const double value = formula.scalar(point.position, 0);
    if (value >= range.upper || value < range.lower ||
        (value == range.lower && !range.includes_lower))
      throw FormulaError(formula.place().name + ": the value is " + to_text(value) + " at " +
                         to_text(point.position) + "; it must be " +
                         (value >= range.upper ? "below " + to_text(range.upper)
                                               : (range.includes_lower ? "at least " : "above ") +
                                                     to_text(range.lower)));
    return value;
  }

private:
  Range range;
  double uniform = 0;
  Formula formula;
};

} // namespace ifem
