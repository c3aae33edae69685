#pragma once

#include <ifem/input/section.h>
#include <ifem/input/signals.h>

namespace ifem {

/// Returns a formula whose derivative in time, or whose value before the first step, is needed. It
/// is rejected if it uses a flux or a pressure, which have neither.
inline Formula smooth_formula(const Section &section, Formula formula) {
  for (const unsigned int k : formula.signals())
    if (section.signals()->list[k].kind != Signal::Kind::state)
      section.reject(formula.place(), "this entry cannot use a flux or a pressure; let a State "
                                      "follow that, and use the State");
  return formula;
}

} // namespace ifem
