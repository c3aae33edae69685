#pragma once

#include <ifem/base/text.h>
#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/cell_map.h>
#include <ifem/input/sample_points.h>

namespace ifem {

/// These functions help an owner of fields to offer the points at which a formula acts.

inline bool is_same(const Formula &a, const Formula &b) {
  return a.is_given() && a.place().name == b.place().name;
}

/// A material or a boundary may keep its formulas to itself, so they are known by their entries'
/// paths.
inline bool is_in_section(const Formula &formula, const std::string &path) {
  return lower_case(formula.place().name).find(lower_case(": " + path + "/")) != std::string::npos;
}

template <int dim>
void consider_cell(const CellMap<dim> &cell, const BatchRule<dim> &rule, SamplePoints &points) {
  for (const RuleBatch<dim> &batch : rule) {
    const Frame<dim> frame = cell.frame(batch.shapes);
    for (unsigned int l = 0; l < batch.size; ++l)
      points.consider(lane(frame.position, l));
  }
}

} // namespace ifem
