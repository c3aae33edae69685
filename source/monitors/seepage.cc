#include <ifem/base/text.h>
#include <ifem/coupling/moving_facets.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/monitors/seepage.h>

namespace ifem {

namespace {

/// A Part is a cell, and the cell that has its pressure. They differ for a FarSide.
using Part = std::pair<unsigned int, unsigned int>;

/// A batch of points on a body's surface.
struct SeepingPoints {
  unsigned int body;
  Part part;
  /// The last is the flux of the fluid into the body.
  Simd dS, speed, pressure, inflow;
};

/// A cut cell loses what slips through its surfaces, and what the divergence in its fluid takes.
struct CutCell {
  double area = 0, divergence = 0;
};

template <int dim>
class Seepage {
public:
  explicit Seepage(const Configuration<dim> &state)
      : state(state), fluid(state.spaces.fluid), cell(fluid, state.unknowns()) {}

  void add_body(const unsigned int s, const Overlap<dim> &overlap) {
    for (const InterfaceBatch<dim> &batch : overlap.interface)
      if (batch.cell < fluid.n_owned_cells)
        add_points(s, batch);
    for (const OverlappedCell &part : overlap.cells)
      if (part.cell < fluid.n_owned_cells && !part.shares.empty())
        cuts[{part.cell, part.cell}].divergence -= divergence(part.cell, part.shares);
      else if (cuts.count({part.cell, part.cell}) > 0)
        cuts[{part.cell, part.cell}].divergence -= divergence(part.cell, {});
    for (const auto &[c, donor, shares] : overlap.far_sides)
      if (c < fluid.n_owned_cells) {
        const double beyond = divergence(c, shares);
        cuts[{c, donor}].divergence += beyond;
        cuts[{c, c}].divergence -= beyond;
      }
    for (const OverlappedCell &part : overlap.cells)
      for (const unsigned int c : fluid.neighbors[part.cell])
        if (state.immersions[s].carries_pressure && c < fluid.n_owned_cells &&
            state.occupants[c].empty())
          neighbors.emplace(c, s);
  }

  /// Returns the points, each with its part of what its cell loses.
  std::vector<SeepingPoints> finish() {
    for (auto &[part, cut] : cuts)
      if (part.first == part.second)
        cut.divergence += divergence(part.first, {});
    for (SeepingPoints &batch : points)
      if (const CutCell &cut = cuts[batch.part]; cut.area > 0)
        batch.inflow -= cut.divergence / cut.area * batch.dS;
    for (const auto &[c, s] : neighbors)
      if (cuts.count({c, c}) == 0) {
        Tensor<1, dim, Simd> center;
        std::fill_n(&center[0], dim, Simd(0.5));
        points.push_back(
            {s, {c, c}, 0, 0, cell.pressure_at(c, center), -divergence(c, {}) / n_lanes});
      }
    return std::move(points);
  }

private:
  void add_points(const unsigned int s, const InterfaceBatch<dim> &batch) {
    cell.select(batch.cell, batch.pressure_cell);
    const Shapes<dim> shapes(fluid.degree, batch.reference);
    const Tensor<1, dim, Simd> own = MovingFacets<dim, Simd>(state, state.unknowns(), s, batch)
                                         .velocity,
                               slip = cell.velocity_at(shapes) - own;
    points.push_back({s,
                      {batch.cell, batch.pressure_cell},
                      sqrt(batch.area * batch.area),
                      sqrt(own * own),
                      cell.pressure_at(shapes, cell.map().frame(shapes)),
                      -(slip * batch.area)});
    cuts[points.back().part].area += sum_lanes(points.back().dS);
  }

  /// Returns the integral of div u over the part of a cell that `shares` give, or else over all.
  double divergence(const unsigned int c, const std::vector<Simd> &shares) {
    cell.select(c);
    const BatchRule<dim> &rule = shares.empty() ? fluid.whole_cell_rule : fluid.cut_cell_rule;
    Simd sum = 0;
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Frame<dim> frame = cell.map().frame(rule[b].shapes);
      sum += trace(cell.template evaluate<false>(rule[b].shapes, frame).gradient) *
             frame.determinant * rule[b].weight * (shares.empty() ? Simd(1) : shares[b]);
    }
    return sum_lanes(sum);
  }

  const Configuration<dim> &state;
  const FluidSpace<dim> &fluid;
  FluidCell<dim, Simd> cell;
  std::vector<SeepingPoints> points;
  std::map<Part, CutCell> cuts;
  /// The cells of pure fluid with which a ghost penalty exchanges mass, and their bodies.
  std::map<unsigned int, unsigned int> neighbors;
};

} // namespace

template <int dim>
void measure_seepage(const Configuration<dim> &state, Measures<dim> &measures) {
  const Discretization<dim> &spaces = state.spaces;
  const std::size_t n = spaces.bodies.size();
  if (n == 0)
    return;
  Seepage<dim> seepage(state);
  state.for_each_solid(
      [&](const unsigned int s, const Overlap<dim> &overlap) { seepage.add_body(s, overlap); });
  const std::vector<SeepingPoints> points = seepage.finish();

  // The mean of the pressure on a body's surface parts its two sides. Each body has here the
  // integrals of 1, of the pressure and of the speed.
  std::vector<double> sides(3 * n), rates(n);
  for (const SeepingPoints &batch : points) {
    sides[3 * batch.body] += sum_lanes(batch.dS);
    sides[3 * batch.body + 1] += sum_lanes(batch.pressure * batch.dS);
    sides[3 * batch.body + 2] += sum_lanes(batch.speed * batch.dS);
  }
  spaces.ranks.sum_in_place(sides);
  for (unsigned int s = 0; s < n; ++s)
    rates[s] = measures.bodies[s].seepage;
  for (const SeepingPoints &batch : points) {
    Simd inflow = batch.inflow;
    where(batch.pressure * sides[3 * batch.body] < sides[3 * batch.body + 1], inflow) = -inflow;
    rates[batch.body] += sum_lanes(inflow) / 2;
  }
  spaces.ranks.sum_in_place(rates);
  for (unsigned int s = 0; s < n; ++s) {
    measures.bodies[s].seepage = std::abs(rates[s]);
    if (const double area = sides[3 * s]; area > 0) {
      measures.bodies[s].seeping_speed = 2 * std::abs(rates[s]) / area;
      measures.bodies[s].surface_speed = sides[3 * s + 2] / area;
    }
  }
}

template <int dim>
void SeepageWatch::add(const Configuration<dim> &state, const Measures<dim> &now,
                       const double step_size, const double speed) {
  const Discretization<dim> &spaces = state.spaces;
  if (spaces.bodies.empty())
    return;
  const double weight = spaces.input.time.steady ? 1 : step_size;
  leaks.resize(spaces.bodies.size());
  for (std::size_t s = 0; s < leaks.size() && weight > 0; ++s) {
    const BodyMeasures<dim> &body = now.bodies[s];
    Leak &leak = leaks[s];
    leak.name = spaces.input.solids[s].name;
    leak.distance += weight * body.seeping_speed;
    leak.flow_distance += weight * std::max(speed, body.surface_speed);
    leak.turnover += spaces.input.time.steady
                         ? 1
                         : step_size * body.seepage / std::pow(spaces.bodies[s]->size(), dim);
    leak.peak = std::max(leak.peak, body.seepage);
  }
}

std::map<std::string, std::string> SeepageWatch::warnings() const {
  constexpr double large_part = 0.1, min_turnover = 0.005;
  for (const Leak &leak : leaks)
    if (leak.distance > large_part * leak.flow_distance && leak.turnover > min_turnover)
      return {
          {"seepage", "fluid seeps through the solid '" + leak.name + "' at " +
                          to_text(std::round(100 * leak.distance / leak.flow_distance)) +
                          " % of the flow's typical speed; " + leak.name + ".seepage has reached " +
                          to_text(leak.peak) +
                          ". Refine the fluid round the solid, or make it a membrane. A rigid or "
                          "a sharp one may be Tight, unless it shuts off a closed chamber."}};
  return {};
}

template void measure_seepage(const Configuration<2> &, Measures<2> &);
template void SeepageWatch::add(const Configuration<2> &, const Measures<2> &, double, double);
template void measure_seepage(const Configuration<3> &, Measures<3> &);
template void SeepageWatch::add(const Configuration<3> &, const Measures<3> &, double, double);

} // namespace ifem
