#pragma once

#include <ifem/domain/fluid_cell.h>

namespace ifem {

/// The discrete velocity u is free of divergence only against the pressure's polynomials. This is
/// the field G on a cell that has the rest of the divergence, and no flux through the cell's faces.
/// A surface that moves with u - G lets no fluid pass, and a jump of the pressure across it drives
/// no flow, wherever it cuts the cell.
///
/// G is a sum over the Legendre polynomials of the divergence, each integrated along the axes. It
/// is a Piola transform, so it works with fluxes in the unit cell.
///
/// The mass balance tests the divergence with polynomials of the real coordinates. In a cell that
/// is not affine these differ from the Legendre polynomials of the same degree, so G has a part of
/// those too.
template <int dim, typename Number>
class DivergenceLift {
public:
  /// The one-dimensional polynomials at a batch of points, for each component of G.
  struct Basis {
    Basis(const unsigned int n, const Tensor<1, dim, Number> &reference)
        : of_component(make_shapes(n, std::make_index_sequence<dim>())) {
      for (int d = 0; d < dim; ++d) {
        const std::array<Number, max_nodes_1d + 1> P = legendre<Number>(n, reference[d]);
        for (unsigned int i = 0; i < n; ++i)
          for (int c = 0; c < dim; ++c)
            of_component[c].value[d][i] = c != d   ? P[i]
                                          : i == 0 ? Number(Simd(0.0))
                                                   : Number((P[i + 1] - P[i - 1]) / (4.0 * i + 2));
      }
    }

    std::array<Shapes<dim, Number>, dim> of_component;
  };

  explicit DivergenceLift(const unsigned int degree)
      : n(degree + 1), rule(cell_rule<dim>(degree, n)), frames(rule.size()),
        divergence(rule.size()), coefficients(dim == 2 ? n * n : n * n * n),
        sums(coefficients.size()) {
    for (unsigned int index = 1; index < coefficients.size(); ++index) {
      Mode mode{index, {}, {}, {}};
      unsigned int total = 0;
      for (unsigned int d = 0, rest = index; d < dim; ++d, rest /= n) {
        const unsigned int i = mode.degrees[d] = rest % n;
        total += i;
        // These shares give the smallest G in a cube.
        mode.shares[d] = i == 0 ? 0 : (2. * i - 1) * (2 * i + 3);
      }
      for (const RuleBatch<dim> &batch : rule)
        mode.projector.push_back(batch.weight * dual_at(mode, batch.shapes.reference));
      (total < degree ? low_modes : modes).push_back(std::move(mode));
    }
    modes.insert(modes.begin(), low_modes.begin(), low_modes.end());
  }

  /// Takes the velocity of the selected cell.
  void follow(const FluidCell<dim, Number> &cell) {
    for (unsigned int b = 0; b < rule.size(); ++b) {
      frames[b] = cell.map().frame(rule[b].shapes);
      divergence[b] = frames[b].determinant *
                      trace(cell.template evaluate<false>(rule[b].shapes, frames[b]).gradient);
    }
    fit_low_modes(cell.map());
    for (const Mode &mode : modes) {
      Number sum = Simd(0.0);
      for (unsigned int b = 0; b < rule.size(); ++b)
        sum += mode.projector[b] * divergence[b];
      coefficients[mode.index] =
          varied<Number>(sum_lanes(value_of(sum)), sum_lanes(result_of(sum))) *
          shares_in(cell.map(), mode);
    }
  }

  /// G . n, where `unit_normal` is the flux in the unit cell for a unit of that.
  Number flux(const Basis &basis, const Tensor<1, dim, Number> &unit_normal) const {
    Number sum = Simd(0.0);
    for (int c = 0; c < dim; ++c)
      sum += unit_normal[c] *
             interpolate_component<Number>(basis.of_component[c], coefficients.data(), c);
    return sum;
  }

  /// The transpose of that. The sums reach the cell with finish().
  void test(const Basis &basis, const Tensor<1, dim, Number> &unit_force) {
    for (int c = 0; c < dim; ++c)
      test_component(basis.of_component[c], unit_force[c], c, sums.data());
  }

  void finish(FluidCell<dim, Number> &cell) {
    std::vector<Simd> pressure(rule.size(), 0);
    for (const Mode &mode : modes) {
      const double sum = sum_lanes(sums[mode.index]) * shares_in(cell.map(), mode);
      for (unsigned int b = 0; b < rule.size(); ++b)
        pressure[b] += sum * mode.projector[b];
    }
    std::fill(sums.begin(), sums.end(), Tensor<1, dim, Simd>());
    for (unsigned int b = 0; b < rule.size(); ++b)
      cell.integrate(
          rule[b].shapes, frames[b],
          FluidFlux<dim, Simd>{
              {}, plus_identity(Tensor<2, dim, Simd>(), pressure[b] * frames[b].determinant)});
  }

private:
  /// A Mode is one of the divergence's polynomials.
  struct Mode {
    unsigned int index;
    std::array<unsigned int, dim> degrees;
    /// How much of it each component of G has.
    Tensor<1, dim> shares;
    /// Gives its coefficient from the values at the rule's points.
    std::vector<Simd> projector;
  };

  /// Returns the function whose integral with a polynomial is the coefficient of a mode in that.
  Simd dual_at(const Mode &mode, const Tensor<1, dim, Simd> &reference) const {
    Simd product = 1;
    for (int d = 0; d < dim; ++d)
      product *= (2. * mode.degrees[d] + 1) * legendre<Simd>(n, reference[d])[mode.degrees[d]];
    return product;
  }

  /// Subtracts from the projector of each low mode the same polynomial of the real coordinates,
  /// whose moment the mass balance makes zero. In an affine cell nothing is left.
  void fit_low_modes(const CellMap<dim> &map) {
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Tensor<1, dim, Simd> reference = map.invert_tangent(frames[b].position);
      for (std::size_t k = 0; k < low_modes.size(); ++k)
        modes[k].projector[b] = map.is_affine() ? 0
                                                : low_modes[k].projector[b] -
                                                      rule[b].weight * dual_at(modes[k], reference);
    }
  }

  /// Up to the degree n, on the unit interval.
  template <typename Value>
  static std::array<Value, max_nodes_1d + 1> legendre(const unsigned int n, const Value &x) {
    std::array<Value, max_nodes_1d + 1> P;
    P[0] = Simd(1.0);
    P[1] = 2.0 * x - 1.0;
    for (unsigned int i = 1; i < n; ++i)
      P[i + 1] = ((2 * i + 1.) / (i + 1)) * P[1] * P[i] - (i / (i + 1.)) * P[i - 1];
    return P;
  }

  template <std::size_t... c>
  static std::array<Shapes<dim, Number>, dim> make_shapes(const unsigned int n,
                                                          std::index_sequence<c...> /*all*/) {
    return {(static_cast<void>(c), Shapes<dim, Number>(n))...};
  }

  static Tensor<1, dim> shares_in(const CellMap<dim> &map, const Mode &mode) {
    Tensor<1, dim> shares = mode.shares;
    double sum = 0;
    for (int d = 0; d < dim; ++d)
      sum += shares[d] /= map.length(d) * map.length(d);
    return shares / sum;
  }

  unsigned int n;
  BatchRule<dim> rule;
  /// These are at the rule's points in the selected cell.
  std::vector<Frame<dim>> frames;
  std::vector<Number> divergence;
  /// The first have the degrees of the pressure. The second begin with those, as they are in the
  /// selected cell.
  std::vector<Mode> low_modes, modes;
  std::vector<Tensor<1, dim, Number>> coefficients;
  std::vector<Tensor<1, dim, Simd>> sums;
};

} // namespace ifem
