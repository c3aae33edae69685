#pragma once

#include <ifem/base/numbers.h>
#include <ifem/base/vector.h>

namespace ifem {

/// This class gives a kernel the state y and its rate y'. As Duals they carry the derivative along
/// `direction` in y and along `alpha * direction` in y', which is what a BDF step varies.
template <typename Number>
struct Unknowns {
  Number value(const unsigned int i) const {
    if constexpr (is_dual<Number>)
      return make_dual(y[i], direction[i]);
    else
      return y[i];
  }

  Number rate(const unsigned int i) const {
    if constexpr (is_dual<Number>)
      return make_dual(y_dot[i], alpha * direction[i]);
    else
      return y_dot[i];
  }

  /// These two return result_of(value(i)) and result_of(rate(i)) as plain numbers, which is all a
  /// linear term needs.
  double linear_value(const unsigned int i) const { return is_dual<Number> ? direction[i] : y[i]; }
  double linear_rate(const unsigned int i) const {
    return is_dual<Number> ? alpha * direction[i] : y_dot[i];
  }

  /// Returns the direction as if it were a state, for what is linear in it.
  Unknowns<Simd> direction_as_state() const { return {direction, direction}; }

  /// These two return a different entry in each lane, which is `index(lane)`.
  template <typename Index>
  Number gather_value(const Index &index) const {
    return gather(y, 1, index);
  }
  template <typename Index>
  Number gather_rate(const Index &index) const {
    return gather(y_dot, alpha, index);
  }

  const double *y, *y_dot;
  const double *direction = nullptr;
  double alpha = 0;

private:
  template <typename Index>
  Number gather(const double *values, const double factor, const Index &index) const {
    const Simd base([&](const auto l) { return values[index(l)]; });
    if constexpr (is_dual<Number>)
      return make_dual(base, factor * Simd([&](const auto l) { return direction[index(l)]; }));
    else
      return base;
  }
};

/// Adds a term that is the same in all lanes to its equation.
template <typename Number>
void add_once(double &sum, const Number &term) {
  sum += result_of(term)[0];
}

} // namespace ifem
