#pragma once

#include <cstddef>

namespace ifem {

/// Asks for an object that is about to be read. A long kernel reads its data in a burst, which the
/// processor does not foresee.
template <typename Object>
void prefetch(const Object *object) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t offset = 0; offset < sizeof(Object); offset += cache_line)
    __builtin_prefetch(reinterpret_cast<const char *>(object) + offset);
}

} // namespace ifem
