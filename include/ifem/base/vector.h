#pragma once

#include <vector>

namespace dealii::TrilinosWrappers::MPI {
class Vector;
}

namespace ifem {

/// A distributed vector, each entry on one rank.
using Vector = dealii::TrilinosWrappers::MPI::Vector;

/// All the values that one rank's kernels read, or its part of all the sums that they write.
using LocalVector = std::vector<double>;

} // namespace ifem
