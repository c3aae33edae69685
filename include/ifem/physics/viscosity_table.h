#pragma once

#include <ifem/physics/viscosity.h>

#include <cstdint>
#include <cstring>

namespace ifem {

/// A law as a cubic spline, which is far cheaper than its powers. The knots are the squares of the
/// rate that have five binary digits, and the error is about 1e-7.
class ViscosityTable {
public:
  /// Without a law, the viscosity is the nominal one.
  ViscosityTable(const ViscosityLaw *law, double nominal);

  /// The viscosity, and its derivative by the square of the rate of shear.
  std::pair<double, double> with_slope(const double rate_squared) const {
    const double x = std::min(std::max(0., rate_squared) + floor, ceiling);
    const Knot *left = &knots[index_of(x) - first], *right = left + 1;
    const double t = x - left->place, scale = 1 / (right->place - left->place);
    const double secant = (right->value - left->value) * scale;
    const double second = (3 * secant - 2 * left->slope - right->slope) * scale,
                 third = (left->slope + right->slope - 2 * secant) * scale * scale;
    return {left->value + t * (left->slope + t * (second + t * third)),
            left->slope + t * (2 * second + 3 * t * third)};
  }

  double at(const double rate_squared) const { return with_slope(rate_squared).first; }

  /// At a batch of velocity gradients.
  template <int dim, typename Number>
  [[gnu::noinline]] Number operator()(const Tensor<2, dim, Number> &gradient) const {
    const Number rate_squared = scalar_product(gradient + transpose(gradient), gradient);
    std::array<std::pair<double, double>, n_lanes> results;
    for (unsigned int l = 0; l < n_lanes; ++l)
      results[l] = with_slope(lane(rate_squared, l));
    return Simd([&](const auto l) { return results[l].first; }) +
           Simd([&](const auto l) { return results[l].second; }) * variation(rate_squared);
  }

private:
  static constexpr int dropped_bits = 48;

  static std::uint64_t index_of(const double x) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof x);
    return bits >> dropped_bits;
  }

  struct Knot {
    double place, value, slope;
  };

  double floor, ceiling;
  std::uint64_t first;
  std::vector<Knot> knots;
};

} // namespace ifem
