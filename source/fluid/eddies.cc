#include <ifem/fluid/eddies.h>
#include <ifem/fluid/face_middles.h>

namespace ifem {

namespace {

/// A Demand is a cell that should be finer than the input has it.
struct Demand {
  unsigned int cell;
  /// This says how often it should be halved from its present size, and may be negative.
  int halvings;
  /// This is its refinement indicator, divided by the threshold.
  double excess;
};

template <int dim>
std::vector<Demand> find_demands(const Configuration<dim> &state, const double speed) {
  const Case<dim> &input = state.spaces.input;
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  // There the velocity is in part an extension.
  const auto is_cut = [&](const unsigned int c) { return state.dry_fraction(c) > 0.5; };
  FaceMiddles<dim> middles(fluid, state.unknowns());
  std::vector<Demand> demands;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    double excess = 0;
    for (const unsigned int other : fluid.neighbors[c])
      if (!is_cut(c) && !is_cut(other))
        // Beside a coarser cell, the jump is mostly that one's error.
        excess = std::max(excess, fluid.cells[c].size() * middles.jump(c, other) /
                                      (fluid.levels[other] < fluid.levels[c] ? 4 : 1));
    excess /= input.flow_threshold * speed;
    const int depth = fluid.levels[c] - static_cast<int>(input.fluid.mesh.refinements);
    // Cells are joined again only if they would then be well below the threshold.
    const int wanted =
        excess > 1 ? 1
                   : std::min(static_cast<int>(std::ceil(std::log2(2 * excess + 1e-30) / 3)), 0);
    const int halvings = std::min(wanted, static_cast<int>(input.adaptive_levels) - depth);
    if (depth + halvings > 0)
      demands.push_back({c, halvings, excess});
  }
  return demands;
}

} // namespace

template <int dim>
std::vector<typename Band<dim>::Point> find_eddies(const Configuration<dim> &state,
                                                   const double speed) {
  const Discretization<dim> &spaces = state.spaces;
  if (!spaces.input.follows_flow || spaces.input.adaptive_levels == 0)
    return {};
  Band<dim> own;
  for (const Demand &demand : find_demands(state, speed)) {
    const CellMap<dim> &map = spaces.fluid.cells[demand.cell];
    const double size = std::ldexp(map.size(), -demand.halvings);
    const Tensor<1, dim> x = map.center();
    for (const Tensor<1, dim> &shift : spaces.fluid.periods.shifts(
             Box<dim>(x, x).padded((spaces.input.method.band_width + 1) * size), spaces.fluid.box))
      own.eddies.push_back({x + shift, size});
  }
  auto eddies = spaces.band_from(spaces.ranks.concatenate(own.to_numbers())).eddies;
  // The search for a steady state only refines, so that it comes to an end.
  if (spaces.input.time.steady)
    eddies.insert(eddies.end(), spaces.band.eddies.begin(), spaces.band.eddies.end());
  return eddies;
}

template <int dim>
bool has_new_eddies(const Configuration<dim> &state, const double speed) {
  // Both margins keep a flow that hardly changes from getting one mesh after another.
  constexpr double max_excess = 2, min_needed_part = 0.2;
  const Discretization<dim> &spaces = state.spaces;
  if (!spaces.input.follows_flow || spaces.input.adaptive_levels == 0)
    return false;
  double n_outgrown = 0, n_needed = 0;
  for (const Demand &demand : find_demands(state, speed)) {
    n_outgrown += demand.halvings > 0 && demand.excess > max_excess ? 1 : 0;
    n_needed += std::ldexp(1, dim * std::min(demand.halvings, 0));
  }
  spaces.ranks.sum_in_place(std::vector{&n_outgrown, &n_needed});
  return n_outgrown > 0 ||
         (!spaces.input.time.steady && n_needed < min_needed_part * spaces.band.eddies.size());
}

template std::vector<Band<2>::Point> find_eddies(const Configuration<2> &, double);
template std::vector<Band<3>::Point> find_eddies(const Configuration<3> &, double);
template bool has_new_eddies(const Configuration<2> &, double);
template bool has_new_eddies(const Configuration<3> &, double);

} // namespace ifem
