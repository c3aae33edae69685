#include <ifem/fluid/instability_guard.h>
#include <ifem/fluid/stabilization.h>

namespace ifem {

namespace {

/// The Reynolds number rho U^2 / (mu Omega) below which a flow counts as stable.
constexpr double min_reynolds = 30;

/// A free shear layer's fastest wave has about this part of its vorticity as its frequency.
constexpr double shear_frequency = 0.4;

/// A flow has settled once it has changed by less than `calm_rate` in each of `settling_time` of
/// its time scales. It counts as a new flow when it has since changed by `new_flow`.
constexpr double calm_rate = 3e-4, settling_time = 30, new_flow = 0.1;

struct CellMotion {
  double volume, speed;
  /// The root of |tr (grad u)^2| / 2, which is the rate of a plane strain or of a rotation, and
  /// zero in a parallel flow.
  double eddy_rate;
  double vorticity;
  bool is_at_wall;
};

/// Returns the motion at the middle of each owned cell that sharp bodies do not wholly cover.
template <int dim>
std::vector<CellMotion> cell_motions(const Configuration<dim> &state) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  const unsigned int p = fluid.degree;
  const auto velocity = [&](const unsigned int c, const unsigned int node) {
    Tensor<1, dim> u;
    for (int d = 0; d < dim; ++d)
      u[d] = state.y[fluid.dofs(c)[dim * node + d]];
    return u;
  };
  Tensor<1, dim, Simd> center;
  unsigned int middle = 0;
  for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= p + 1) {
    center[d] = 0.5;
    middle += stride * (p / 2);
  }
  std::vector<CellMotion> motions;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    const double covered = state.dry_fraction(c);
    const bool has_body = !state.occupants[c].empty();
    if (covered >= 1)
      continue;
    const Tensor<2, dim> inverse = lane(fluid.cells[c].inverse_jacobian_at(center), 0);
    Tensor<2, dim> gradient;
    for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= p + 1) {
      const unsigned int first = middle - stride * (p / 2);
      gradient += outer_product(velocity(c, first + stride * p) - velocity(c, first), inverse[d]);
    }
    motions.push_back({(1 - covered) * fluid.cells[c].volume(), velocity(c, middle).norm(),
                       std::sqrt(std::abs(trace(gradient * gradient)) / 2),
                       (gradient - transpose(gradient)).norm() / std::sqrt(2.),
                       has_body || state.beyond_walls[c] != nullptr ||
                           (state.outer_faces[c] & ~state.slip_faces[c]) != 0});
  }
  return motions;
}

/// Returns the inverse of the time scale on which the flow could be unstable, or zero. A parallel
/// flow can be so only if its vorticity is greatest away from the walls.
template <int dim>
double instability_rate(const Configuration<dim> &state) {
  const Ranks &ranks = state.spaces.ranks;
  const std::vector<CellMotion> motions = cell_motions(state);
  double speed = 0, at_walls = 0;
  for (const CellMotion &motion : motions) {
    speed = std::max(speed, motion.speed);
    at_walls = std::max(at_walls, motion.is_at_wall ? motion.vorticity : 0);
  }
  speed = ranks.max(speed);
  at_walls = ranks.max(at_walls);
  // Higher moments would be those of a singular corner, and the plain mean that of the far field.
  std::vector<double> moments(2);
  for (const CellMotion &motion : motions) {
    const double rate = std::max(motion.eddy_rate, shear_frequency * (motion.vorticity - at_walls));
    moments[0] += motion.volume * rate;
    moments[1] += motion.volume * rate * rate;
  }
  ranks.sum_in_place(moments);
  const double rate = moments[0] > 0 ? moments[1] / moments[0] : 0;
  const double inertia = state.pure_fluid.convected_density * speed * speed;
  return inertia > min_reynolds * rate * viscosity_at(state, rate) ? rate : 0;
}

} // namespace

template <int dim>
double InstabilityGuard::max_step(const Configuration<dim> &state, const double step,
                                  const double rate) {
  const double resolving_step = state.spaces.input.method.resolving_step;
  constexpr double unlimited = std::numeric_limits<double>::infinity();
  lifted_limit.reset();
  if (state.pure_fluid.convected_density == 0 || (change && (*change += step * rate) < new_flow))
    return unlimited;
  change.reset();
  const double frequency = instability_rate(state);
  calm_time = rate < calm_rate * frequency ? calm_time + step * frequency : 0;
  if (calm_time < settling_time)
    return frequency > 0 ? resolving_step / frequency : unlimited;
  calm_time = 0;
  change = 0;
  lifted_limit = resolving_step / frequency;
  return unlimited;
}

template double InstabilityGuard::max_step(const Configuration<2> &, double, double);
template double InstabilityGuard::max_step(const Configuration<3> &, double, double);

} // namespace ifem
