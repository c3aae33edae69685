#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace ifem {

/// While this lives, results that are too small for a normal number become zero. The entries of
/// factors fall off quickly with distance, and some processors are very slow on such numbers.
class FlushToZero {
public:
#ifdef __SSE2__
  FlushToZero() : mode(_MM_GET_FLUSH_ZERO_MODE()) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  }
  ~FlushToZero() {
    _MM_SET_FLUSH_ZERO_MODE(mode);
  }
#else
  FlushToZero() = default;
#endif
  FlushToZero(const FlushToZero &) = delete;
  FlushToZero &operator=(const FlushToZero &) = delete;

private:
  [[maybe_unused]] unsigned int mode = 0;
};

} // namespace ifem
