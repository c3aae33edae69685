#pragma once

#include <ifem/solvers/factors.h>

namespace ifem {

/// Wraps factors so that they get a smaller matrix. A row with its diagonal and one other entry,
/// such as alpha w - v, gives that other unknown, which is then substituted in all rows.
std::unique_ptr<Factors> with_substitution(std::unique_ptr<Factors> factors);

} // namespace ifem
