#pragma once

namespace ifem {

/// Throws a std::logic_error that names the condition and its place in the source.
[[noreturn]] void fail_assertion(const char *condition, const char *file, int line);

} // namespace ifem

/// States what must hold unless ifem itself has a fault. deal.II's `Assert` needs its debug
/// library, whereas the option IFEM_ASSERTIONS turns this one on in an optimised build too.
#if defined(IFEM_ASSERTIONS) || defined(DEBUG)
#define IFEM_ASSERT(condition)                                                                     \
  ((condition) ? static_cast<void>(0) : ifem::fail_assertion(#condition, __FILE__, __LINE__))
#else
#define IFEM_ASSERT(condition) static_cast<void>(sizeof(!(condition)))
#endif
