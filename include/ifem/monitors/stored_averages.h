#pragma once

#include <vector>

namespace ifem {

/// TimeAverages in a form that depends on no mesh and on no partition.
struct StoredAverages {
  struct Records {
    unsigned int length = 1;
    std::vector<double> numbers = {};
  };

  double from = 0, time = 0;
  /// The cells; for each number of a face, the cells that have it on the boundary; in a Domain the
  /// samples of its boundaries; the bodies' facets. None if the averages have not begun.
  /// doc/checkpoints.md gives the format.
  std::vector<Records> lists;
};

} // namespace ifem
