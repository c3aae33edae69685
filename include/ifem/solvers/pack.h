#pragma once

#include <experimental/simd>

namespace ifem {

/// Four numbers on any processor, for the kernels of sparse matrices.
template <typename Number>
using PackOf = std::experimental::simd<Number, std::experimental::simd_abi::deduce_t<Number, 4>>;
using Pack = PackOf<double>;

template <typename Number = double, typename Stored>
PackOf<Number> load_pack(const Stored *first) {
  return PackOf<Number>(first, std::experimental::element_aligned);
}

template <typename Number>
void store_pack(const PackOf<Number> &pack, Number *first) {
  pack.copy_to(first, std::experimental::element_aligned);
}

} // namespace ifem
