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
  /// In a shell this is the unit normal in the reference shape. In a solid it is zero.
  Tensor<1, dim> normal = {};
};

/// The stored energy and its derivatives at one point. Those of several materials add up.
template <int dim, typename Number = double>
struct ElasticResponse {
  Number energy = 0;
  /// P = dW/dF, the first Piola-Kirchhoff stress.
  Tensor<2, dim, Number> stress;
  /// dP/dF.
  Tensor<4, dim, Number> tangent;
  /// A spring's force on a unit of reference volume is -pull, and d(pull)/dw = spring I.
  Tensor<1, dim, Number> pull;
  Number spring = 0;
};

/// The first `size` points of a batch, with their deformation gradients and displacements.
template <int dim>
struct MaterialBatch {
  Tensor<2, dim, Simd> F;
  Tensor<1, dim, Simd> w, position;
  double time;
  unsigned int size;
  Tensor<1, dim, Simd> normal = {};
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

  /// The same for a batch.
  virtual void add_responses(const MaterialBatch<dim> &points, const bool with_tangent,
                             ElasticResponse<dim, Simd> &sums) const {
    for (unsigned int l = 0; l < points.size; ++l) {
      ElasticResponse<dim> one;
      add_response(lane(points.F, l), lane(points.w, l),
                   {lane(points.position, l), points.time, lane(points.normal, l)}, with_tangent,
                   one);
      const Simd is_lane([&](const auto k) { return k == l ? 1. : 0.; });
      sums.energy += is_lane * one.energy;
      sums.spring += is_lane * one.spring;
      sums.pull += is_lane * one.pull;
      sums.stress += is_lane * one.stress;
      if (with_tangent)
        sums.tangent += is_lane * one.tangent;
    }
  }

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
/// and `bool is_active() const` if its energy may depend on time. A law that makes no comparisons
/// and is the same at all points may name itself in `using Vectorized = ...`, and then gets whole
/// batches. If its entries decide whether it is the same, it adds `bool is_uniform() const`.
template <int dim, typename Law>
class Hyperelastic : public Material<dim> {
public:
  explicit Hyperelastic(Law law) : law(std::move(law)) {}

  void add_response(const Tensor<2, dim> &F, const Tensor<1, dim> & /*w*/,
                    const MaterialPoint<dim> &point, const bool with_tangent,
                    ElasticResponse<dim> &response) const override {
    add_derivatives(F, point, with_tangent, response);
  }

  void add_responses(const MaterialBatch<dim> &points, const bool with_tangent,
                     ElasticResponse<dim, Simd> &sums) const override {
    // A derived class may have changed add_response.
    if constexpr (IsVectorized<Law>::value)
      if (typeid(*this) == typeid(Hyperelastic) && law_is_uniform(law, 0)) {
        add_derivatives(points.F, {lane(points.position, 0), points.time}, with_tangent, sums);
        return;
      }
    Material<dim>::add_responses(points, with_tangent, sums);
  }

  double modulus(const MaterialPoint<dim> &point) const override { return law.modulus(point); }
  bool is_active() const override { return law_is_active(law, 0); }

private:
  static constexpr int n = dim * dim;

  /// A law that derives from such a one is not.
  template <typename L, typename = void>
  struct IsVectorized : std::false_type {};
  template <typename L>
  struct IsVectorized<L, std::void_t<typename L::Vectorized>>
      : std::is_same<L, typename L::Vectorized> {};

  template <typename Number>
  void add_derivatives(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point,
                       const bool with_tangent, ElasticResponse<dim, Number> &response) const {
    using First = Fad<Number, n>;
    using Second = Fad<First, n>;
    const auto add_first_order = [&](const First &W) {
      response.energy += W.val();
      for (int a = 0; a < n; ++a)
        response.stress[a / dim][a % dim] += W.dx(a);
    };
    Tensor<2, dim, First> first;
    for (int a = 0; a < n; ++a)
      first[a / dim][a % dim] = First(n, a, F[a / dim][a % dim]);
    if (!with_tangent) {
      add_first_order(law.energy(first, point));
      return;
    }
    Tensor<2, dim, Second> second;
    for (int a = 0; a < n; ++a)
      second[a / dim][a % dim] = Second(n, a, first[a / dim][a % dim]);
    const Second W = law.energy(second, point);
    add_first_order(W.val());
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        response.tangent[a / dim][a % dim][b / dim][b % dim] += W.dx(a).dx(b);
  }

  template <typename L>
  static auto law_is_active(const L &l, int /*preferred*/) -> decltype(l.is_active()) {
    return l.is_active();
  }
  static bool law_is_active(const Law & /*l*/, long /*fallback*/) { return false; }

  template <typename L>
  static auto law_is_uniform(const L &l, int /*preferred*/) -> decltype(l.is_uniform()) {
    return l.is_uniform();
  }
  static bool law_is_uniform(const Law & /*l*/, long /*fallback*/) { return true; }

  Law law;
};

} // namespace ifem
