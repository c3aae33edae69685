#pragma once

#include <utility>
#include <vector>

namespace ifem {

/// A value that is a weighted sum of others: a hanging or periodic node, or a vertex of a surface.
struct DependentDof {
  unsigned int index;
  std::vector<std::pair<unsigned int, double>> masters;
};

} // namespace ifem
