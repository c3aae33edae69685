#pragma once

#include <experimental/simd>

namespace ifem {

/// Four numbers on any processor, for the kernels of sparse matrices.
using Pack = std::experimental::simd<double, std::experimental::simd_abi::deduce_t<double, 4>>;

template <typename Number>
Pack load_pack(const Number *first) {
  return Pack(first, std::experimental::element_aligned);
}

inline void store_pack(const Pack &pack, double *first) {
  pack.copy_to(first, std::experimental::element_aligned);
}

} // namespace ifem
