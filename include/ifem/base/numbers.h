#pragma once

#include <deal.II/base/tensor.h>

#include <Sacado_Fad_SFad.hpp>

#include <experimental/simd>
#include <vector>

/// The number types of the kernels. A term of the weak form is written once, for any `Number`:
/// with Simd it gives the residual, with Dual the Jacobian's product with a vector.
namespace ifem {

using dealii::Tensor;

/// One value for each point of a batch.
using Simd = std::experimental::native_simd<double>;
constexpr unsigned int n_lanes = Simd::size();

#ifdef IFEM_SIMD_BYTES
static_assert(sizeof(Simd) == IFEM_SIMD_BYTES,
              "ifem's library was compiled for vectors of another width. Leave out -march and the "
              "like: the CMake target ifem::ifem brings the right flags.");
#endif

/// A value with `n` derivatives.
template <typename Number, int n>
using Fad = Sacado::Fad::SFad<Number, n>;

/// A batch of values and their derivatives in one direction.
using Dual = Fad<Simd, 1>;

template <typename Number>
constexpr bool is_dual = std::is_same_v<Number, Dual>;

} // namespace ifem

// Lets a plain number scale any nest of derivatives of a Simd.
template <>
struct Sacado::ScalarType<ifem::Simd> {
  using type = double;
};

// Lets dealii::Tensor hold these types. Sacado's expressions are not scalars to it, so name the
// type before scaling a tensor by one: `Number(a * b) * tensor`.
namespace dealii {
template <>
struct EnableIfScalar<ifem::Simd> {
  using type = ifem::Simd;
};
template <typename T, int n>
struct EnableIfScalar<ifem::Fad<T, n>> {
  using type = ifem::Fad<T, n>;
};
namespace internal {
template <typename T, int n>
struct ProductTypeImpl<ifem::Fad<T, n>, ifem::Fad<T, n>> {
  using type = ifem::Fad<T, n>;
};
template <typename T, int n>
struct ProductTypeImpl<ifem::Fad<T, n>, double> {
  using type = ifem::Fad<T, n>;
};
template <typename T, int n>
struct ProductTypeImpl<double, ifem::Fad<T, n>> {
  using type = ifem::Fad<T, n>;
};
template <>
struct ProductTypeImpl<ifem::Dual, ifem::Simd> {
  using type = ifem::Dual;
};
template <>
struct ProductTypeImpl<ifem::Simd, ifem::Dual> {
  using type = ifem::Dual;
};
} // namespace internal
} // namespace dealii

namespace ifem {

inline Dual make_dual(const Simd &value, const Simd &derivative) {
  Dual result(value);
  result.fastAccessDx(0) = derivative;
  return result;
}

/// A value, with its derivative if `Number` has one.
template <typename Number>
Number varied(const Simd &value, [[maybe_unused]] const Simd &derivative) {
  if constexpr (is_dual<Number>)
    return make_dual(value, derivative);
  else
    return value;
}

template <typename Number, int rank, int dim>
Tensor<rank, dim, Number> varied(const Tensor<rank, dim, Simd> &value,
                                 const Tensor<rank, dim, Simd> &derivative) {
  Tensor<rank, dim, Number> result;
  for (int d = 0; d < dim; ++d)
    result[d] = varied<Number>(value[d], derivative[d]);
  return result;
}

inline const Simd &value_of(const Simd &x) {
  return x;
}
inline const Simd &value_of(const Dual &x) {
  return x.val();
}

template <int rank, int dim, typename Number>
Tensor<rank, dim, Simd> value_of(const Tensor<rank, dim, Number> &x) {
  Tensor<rank, dim, Simd> result;
  for (int d = 0; d < dim; ++d)
    result[d] = value_of(x[d]);
  return result;
}

/// What a kernel is run for: the value of a Simd, the derivative of a Dual.
inline const Simd &result_of(const Simd &x) {
  return x;
}
inline const Simd &result_of(const Dual &x) {
  return x.fastAccessDx(0);
}

template <int rank, int dim, typename Number>
Tensor<rank, dim, Simd> result_of(const Tensor<rank, dim, Number> &x) {
  Tensor<rank, dim, Simd> result;
  for (int d = 0; d < dim; ++d)
    result[d] = result_of(x[d]);
  return result;
}

/// x less its own value: zero, but with the derivative of x.
inline Simd variation(const Simd & /*x*/) {
  return 0.0;
}
inline Dual variation(const Dual &x) {
  return make_dual(0.0, x.fastAccessDx(0));
}

template <int dim, typename Number>
Tensor<1, dim, Number> variation(const Tensor<1, dim, Number> &x) {
  Tensor<1, dim, Number> result;
  for (int d = 0; d < dim; ++d)
    result[d] = variation(x[d]);
  return result;
}

inline double lane(const Simd &x, const unsigned int l) {
  return x[l];
}
inline double lane(const Dual &x, const unsigned int l) {
  return x.val()[l];
}

/// The value at one point of a batch.
template <int rank, int dim, typename Number>
Tensor<rank, dim> lane(const Tensor<rank, dim, Number> &x, const unsigned int l) {
  Tensor<rank, dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = lane(x[d], l);
  return result;
}

inline void set_lane(Simd &x, const unsigned int l, const double value) {
  x[l] = value;
}

template <int rank, int dim>
void set_lane(Tensor<rank, dim, Simd> &x, const unsigned int l, const Tensor<rank, dim> &value) {
  for (int d = 0; d < dim; ++d)
    set_lane(x[d], l, value[d]);
}

inline double sum_lanes(const Simd &x) {
  return std::experimental::reduce(x);
}

template <int dim>
Tensor<1, dim> sum_lanes(const Tensor<1, dim, Simd> &x) {
  Tensor<1, dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = sum_lanes(x[d]);
  return result;
}

inline std::vector<double> sum_each(const std::vector<Simd> &sums) {
  std::vector<double> result(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i)
    result[i] = sum_lanes(sums[i]);
  return result;
}

/// The cofactor matrix, det(A) A^-T.
template <int dim, typename Number>
Tensor<2, dim, Number> cofactors(const Tensor<2, dim, Number> &A) {
  Tensor<2, dim, Number> C;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      if constexpr (dim == 2)
        C[i][j] = (i == j ? 1.0 : -1.0) * A[1 - i][1 - j];
      else
        C[i][j] = A[(i + 1) % 3][(j + 1) % 3] * A[(i + 2) % 3][(j + 2) % 3] -
                  A[(i + 1) % 3][(j + 2) % 3] * A[(i + 2) % 3][(j + 1) % 3];
  return C;
}

/// A + s I.
template <int dim, typename Number, typename Scalar>
Tensor<2, dim, Number> plus_identity(Tensor<2, dim, Number> A, const Scalar &s) {
  for (int d = 0; d < dim; ++d)
    A[d][d] += s;
  return A;
}

} // namespace ifem
