#pragma once

#include <ifem/base/numbers.h>

#include <memory>
#include <string>

namespace ifem {

class Section;

/// How a membrane is deformed at one point. In 2D it has no stretch across the plane.
template <typename Number>
struct MembraneStrain {
  /// With the principal stretches, l1^2 + l2^2 - 2, and the ratio of areas l1 l2.
  Number I1, J;
  /// 2H, which is 2/a on a sphere.
  Number curvature;
};

/// An energy on a unit of reference area, and its derivatives. Those of several laws add up.
template <typename Number>
struct MembraneResponse {
  Number energy = Simd(0.0), by_I1 = Simd(0.0), by_J = Simd(0.0);
};

/// Write a law as a small class with an `energy` (see physics/membranes/), and let MembraneLawOf
/// supply the derivatives.
class MembraneLaw {
public:
  virtual ~MembraneLaw() = default;

  /// At a fixed curvature.
  virtual void add_response(const MembraneStrain<Simd> &, MembraneResponse<Simd> &) const = 0;
  virtual void add_response(const MembraneStrain<Dual> &, MembraneResponse<Dual> &) const = 0;

  /// The first and the second derivative by the curvature, for a flat membrane.
  virtual std::array<double, 2> bending() const = 0;
  /// A typical tension at a strain of 1.
  virtual double modulus() const = 0;
};

/// For a `Law` that is made from a Section, and has the members
///
///     template <typename Number> Number energy(const MembraneStrain<Number> &) const;
///     double modulus() const;
///
/// What its energy has of the curvature must be J times a quadratic in it.
template <typename Law>
class MembraneLawOf : public MembraneLaw {
public:
  explicit MembraneLawOf(const Section &section) : law(section) {}

  void add_response(const MembraneStrain<Simd> &strain, MembraneResponse<Simd> &sum) const final {
    add_derivatives(strain, sum);
  }
  void add_response(const MembraneStrain<Dual> &strain, MembraneResponse<Dual> &sum) const final {
    add_derivatives(strain, sum);
  }

  std::array<double, 2> bending() const final {
    using First = Fad<double, 1>;
    using Second = Fad<First, 1>;
    const Second W = law.energy(
        MembraneStrain<Second>{Second(0.0), Second(1.0), Second(1, 0, First(1, 0, 0.0))});
    return {W.dx(0).val(), W.dx(0).dx(0)};
  }

  double modulus() const final { return law.modulus(); }

private:
  template <typename Number>
  void add_derivatives(const MembraneStrain<Number> &strain, MembraneResponse<Number> &sum) const {
    using First = Fad<Number, 2>;
    const auto seeded = [](const Number &value, const int index) {
      First result(value);
      for (int k = 0; k < 2; ++k)
        result.fastAccessDx(k) = Simd(k == index ? 1.0 : 0.0);
      return result;
    };
    const First W = law.energy(MembraneStrain<First>{seeded(strain.I1, 0), seeded(strain.J, 1),
                                                     seeded(strain.curvature, 2)});
    sum.energy += W.val();
    sum.by_I1 += W.fastAccessDx(0);
    sum.by_J += W.fastAccessDx(1);
  }

  Law law;
};

/// The values that a membrane's `Model` may take.
std::vector<std::string> membrane_models();

/// Reads `Model` and that model's own entries from a `Material NAME` section.
std::shared_ptr<const MembraneLaw> read_membrane_law(const Section &section);

} // namespace ifem
