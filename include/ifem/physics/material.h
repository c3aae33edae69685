#pragma once

#include <ifem/base/numbers.h>

#include <memory>

namespace ifem {

/// What a material may depend on besides the deformation.
template <int dim>
struct MaterialPoint {
  /// The position s in the reference shape.
  Tensor<1, dim> position;
  double time = 0;
};

/// The stored energy and its derivatives at one point. Those of several materials add up.
template <int dim>
struct ElasticResponse {
  double energy = 0;
  /// P = dW/dF, the first Piola-Kirchhoff stress.
  Tensor<2, dim> stress;
  /// dP/dF.
  Tensor<4, dim> tangent;
  /// A spring's force on a unit of reference volume is -pull, and d(pull)/dw = spring I.
  Tensor<1, dim> pull;
  double spring = 0;
};

/// A hyperelastic law. Write one as a small class with an `energy` (see physics/materials/) and
/// let Hyperelastic supply the derivatives.
template <int dim>
class Material {
public:
  virtual ~Material() = default;

  /// Adds this material's part to `response`, for the deformation gradient F and displacement w.
  virtual void add_response(const Tensor<2, dim> &F, const Tensor<1, dim> &w,
                            const MaterialPoint<dim> &point, bool with_tangent,
                            ElasticResponse<dim> &response) const = 0;

  /// The largest small-strain modulus near `point`; it scales the volume penalties.
  virtual double modulus(const MaterialPoint<dim> &point) const = 0;

  /// Whether the energy depends on time, so that the material does work of its own.
  virtual bool is_active() const { return false; }
};

/// The Material of a `Law` with the members
///
///     template <typename Number>
///     Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &) const;
///     double modulus(const MaterialPoint<dim> &) const;
///
/// and `bool is_active() const` if its energy may depend on time.
template <int dim, typename Law>
class Hyperelastic : public Material<dim> {
public:
  explicit Hyperelastic(Law law) : law(std::move(law)) {}

  void add_response(const Tensor<2, dim> &F, const Tensor<1, dim> & /*w*/,
                    const MaterialPoint<dim> &point, const bool with_tangent,
                    ElasticResponse<dim> &response) const override {
    if (!with_tangent) {
      add_first_order(differentiate<First>(F, point), response);
      return;
    }
    const Second W = differentiate<Second>(F, point);
    add_first_order(W.val(), response);
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        response.tangent[a / dim][a % dim][b / dim][b % dim] += W.dx(a).dx(b);
  }

  double modulus(const MaterialPoint<dim> &point) const override { return law.modulus(point); }
  bool is_active() const override { return law_is_active(law, 0); }

private:
  static constexpr int n = dim * dim;
  using First = Fad<double, n>;
  using Second = Fad<First, n>;

  template <typename Number>
  Number differentiate(const Tensor<2, dim> &F, const MaterialPoint<dim> &point) const {
    Tensor<2, dim, Number> variables;
    for (int a = 0; a < n; ++a) {
      const First first(n, a, F[a / dim][a % dim]);
      if constexpr (std::is_same_v<Number, First>)
        variables[a / dim][a % dim] = first;
      else
        variables[a / dim][a % dim] = Second(n, a, first);
    }
    return law.energy(variables, point);
  }

  static void add_first_order(const First &W, ElasticResponse<dim> &response) {
    response.energy += W.val();
    for (int a = 0; a < n; ++a)
      response.stress[a / dim][a % dim] += W.dx(a);
  }

  template <typename L>
  static auto law_is_active(const L &l, int /*preferred*/) -> decltype(l.is_active()) {
    return l.is_active();
  }
  static bool law_is_active(const Law & /*l*/, long /*fallback*/) { return false; }

  Law law;
};

} // namespace ifem
