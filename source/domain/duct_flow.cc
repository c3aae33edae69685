#include <ifem/base/text.h>
#include <ifem/domain/duct_flow.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>

namespace ifem {

template <int dim>
DuctFlow<dim>::DuctFlow(std::vector<Face> all_faces, Speeds flux_weights, const double density,
                        const ViscosityLaw *law, const double nominal_viscosity)
    : shape(flux_weights.size()), faces(std::move(all_faces)), weights(std::move(flux_weights)),
      density(density), is_newtonian(law == nullptr), rheology(law, nominal_viscosity) {
  dealii::DynamicSparsityPattern entries(weights.size());
  for (const Face &face : faces)
    for (const unsigned int i : face.unknowns)
      entries.add_entries(i, face.unknowns.begin(), face.unknowns.end());
  pattern.copy_from(entries);
  matrix.reinit(pattern);

  // At rest every fluid is Newtonian.
  residual(shape, shape, 0, true);
  shape = invert(weights);
  shape /= weights * shape;
}

template <int dim>
typename DuctFlow<dim>::Speeds DuctFlow<dim>::residual(const Speeds &w, const Speeds &before,
                                                       const double inertia,
                                                       const bool with_matrix) {
  Speeds result(w.size());
  if (with_matrix)
    matrix = 0;
  dealii::FullMatrix<double> block;
  for (const Face &face : faces) {
    const std::size_t n = face.unknowns.size();
    block.reinit(n, n);
    for (const auto &[dS, values, gradients] : face.points) {
      double change = 0;
      Tensor<1, dim> gradient;
      for (std::size_t i = 0; i < n; ++i) {
        change += values[i] * (w[face.unknowns[i]] - before[face.unknowns[i]]);
        gradient += w[face.unknowns[i]] * gradients[i];
      }
      const auto [viscosity, slope] = rheology.with_slope(gradient.norm_square());
      for (std::size_t i = 0; i < n; ++i) {
        const double along = gradient * gradients[i];
        result[face.unknowns[i]] += dS * (inertia * change * values[i] + viscosity * along);
        // A stress that falls with the rate would leave the matrix indefinite.
        const Tensor<1, dim> stress =
            viscosity * gradients[i] +
            std::max(2 * slope, -0.999 * viscosity / gradient.norm_square()) * along * gradient;
        for (std::size_t j = 0; j < n && with_matrix; ++j)
          block(i, j) += dS * (inertia * values[i] * values[j] + stress * gradients[j]);
      }
    }
    // The shift is for a part of the section that has no wall.
    for (std::size_t i = 0; i < n; ++i)
      block(i, i) *= 1 + 1e-13;
    if (with_matrix)
      matrix.add(face.unknowns, block);
  }
  result.add(-(result * shape), weights);
  return result;
}

template <int dim>
typename DuctFlow<dim>::Speeds DuctFlow<dim>::invert(const Speeds &rhs) const {
  Speeds x(rhs.size());
  dealii::PreconditionSSOR<dealii::SparseMatrix<double>> preconditioner;
  preconditioner.initialize(matrix);
  dealii::IterationNumberControl control(100 + rhs.size(), 1e-9 * rhs.l2_norm(), false, false);
  dealii::SolverCG<Speeds>(control).solve(matrix, x, rhs, preconditioner);
  return x;
}

/// The equations are the gradient of a convex function, so a search along each update converges
/// from anywhere.
template <int dim>
bool DuctFlow<dim>::solve(const Speeds &before, const double inertia, const double flux,
                          Speeds &w) {
  constexpr unsigned int max_iterations = 200, max_halvings = 40;
  set_flux(flux, w);
  for (unsigned int iteration = 0; iteration < max_iterations; ++iteration) {
    const Speeds rest = residual(w, before, inertia, true), response = invert(weights);
    Speeds update = invert(rest);
    update.add(-(weights * update) / (weights * response), response);

    const bool is_last = is_newtonian || update.linfty_norm() <=
                                             1e-5 * std::max(w.linfty_norm(), before.linfty_norm());
    double part = 1, too_short = 0, too_long = 1;
    for (unsigned int halving = 0; halving < max_halvings && !is_last; ++halving) {
      Speeds trial(w);
      trial.add(-part, update);
      const double slope = residual(trial, before, inertia, false) * update / (rest * update);
      if (std::abs(slope) < 0.3 || (slope > 0 && part == 1))
        break;
      (slope > 0 ? too_short : too_long) = part;
      part = (too_short + too_long) / 2;
    }
    w.add(-part, update);
    if (is_last)
      return true;
  }
  return false;
}

template <int dim>
bool DuctFlow<dim>::make_steady(const double flux, Speeds &w) {
  w = shape;
  w *= flux;
  return is_newtonian || solve(Speeds(w), 0, flux, w);
}

/// One step of Alexander's L-stable, diagonally implicit Runge-Kutta method of order 3.
template <int dim>
bool DuctFlow<dim>::advance(const double from, const double to,
                            const std::function<double(double)> &flux, Speeds &w) {
  constexpr double gamma = 0.43586652150845899941601945;
  constexpr std::array<double, 3> ends = {gamma, (1 + gamma) / 2, 1};
  constexpr std::array<std::array<double, 2>, 3> factors = {
      {{0, 0},
       {(1 - gamma) / 2, 0},
       {-(6 * gamma * gamma - 16 * gamma + 1) / 4, (6 * gamma * gamma - 20 * gamma + 5) / 4}}};
  const Speeds start(w);
  std::vector<Speeds> changes;
  for (unsigned int stage = 0; stage < ends.size(); ++stage) {
    Speeds before(start);
    for (unsigned int k = 0; k < stage; ++k)
      before.add(factors[stage][k] / gamma, changes[k]);
    if (!solve(before, density / (gamma * (to - from)), flux(to - (1 - ends[stage]) * (to - from)),
               w))
      return false;
    changes.emplace_back(w) -= before;
  }
  return true;
}

std::string describe_lost_profile(const Place &place, const double rate) {
  return place.name + ": no developed profile was found for the rate " + to_text(rate) +
         "; see that the stress grows with the rate of shear, or set Profile = plug";
}

template class DuctFlow<2>;
template class DuctFlow<3>;

} // namespace ifem
