#include <ifem/base/text.h>
#include <ifem/base/version.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/flat_cells.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/limits.h>
#include <ifem/input/mesh.h>
#include <ifem/input/table.h>
#include <ifem/linearization/solver_choice.h>
#include <ifem/output/memory_estimate.h>
#include <ifem/output/report.h>

#include <iomanip>
#include <sstream>

namespace ifem {

namespace {

/// A rough size of the stress that the flow and its weight put on a body.
template <int dim>
double typical_stress(const CoupledSystem<dim> &system, const Body<dim> &body) {
  const FluidSpace<dim> &space = system.spaces.fluid;
  const FluidInput<dim> &fluid = system.spaces.input.fluid;
  double speed = system.scales.speed;
  for (unsigned int i = 0; i < space.n_owned_dofs; ++i)
    if (space.is_velocity[i])
      speed = std::max(speed, std::abs(system.state.y[i]));
  speed = system.spaces.ranks.max(speed);
  // What drives a closed or a periodic flow may be the body force alone.
  const double density = body.bulk_density == fluid.density
                             ? fluid.density
                             : std::abs(body.bulk_density - fluid.density);
  return std::max({fluid.density * speed * speed, fluid.viscosity * speed / body.size(),
                   density * system.scales.acceleration * body.size(), system.scales.traction});
}

/// Returns the place and the shape of the cell that is thinnest for its length.
template <int dim>
std::string describe_worst_cell(const Discretization<dim> &spaces) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  double worst = 0;
  Tensor<1, dim> place;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (const double ratio = flatness(fluid, c); ratio > worst) {
      worst = ratio;
      place = fluid.cells[c].center();
    }
  return spaces.ranks.text_of_max(worst, "  Its worst cell is at " + to_text(place) + ", and is " +
                                             to_text(std::round(10 * worst) / 10) +
                                             " times as long as it is thick.");
}

template <int dim>
std::vector<std::string> describe_domain(const Discretization<dim> &spaces) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  double n_cut = 0, n_twins = 0, max_length = 0;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    n_cut += fluid.cut->find(c) != nullptr ? 1 : 0;
    n_twins += fluid.cut->has_twins(c) ? 1 : 0;
    max_length = std::max(max_length, fluid.cells[c].max_length());
  }
  spaces.ranks.sum_in_place(std::vector{&n_cut, &n_twins});
  max_length = spaces.ranks.max(max_length);
  std::vector<std::string> lines = fluid.cut->surface->description;
  lines.insert(
      lines.begin(),
      "  Its cells are " +
          (max_length > 1.001 * fluid.min_cell_length ? to_text(fluid.min_cell_length) + " to "
                                                      : "") +
          to_text(max_length) + " long. The " + std::to_string(fluid.cut->surface->ids.size()) +
          " facets of its surface cut " + std::to_string(std::lround(n_cut)) + " of them" +
          (n_twins > 0 ? ", and " + std::to_string(std::lround(n_twins)) +
                             " share their place with a cell beyond a wall."
                       : "."));
  return lines;
}

} // namespace

template <int dim>
std::vector<std::string> describe_case(const CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  std::vector<std::string> lines;
  const auto add = [&](const auto &...parts) {
    std::ostringstream out;
    (out << ... << parts);
    lines.push_back(out.str());
  };

  const unsigned int n_ranks = spaces.ranks.size();
  add("ifem ", versions().at("ifem"), " in ", dim, "D on ", n_ranks,
      n_ranks == 1 ? " rank" : " ranks");
  add("Fluid: ", spaces.fluid.n_global_cells, " cells, volume ", spaces.fluid.volume, ", ",
      spaces.fluid.n_global_dofs, " unknowns");
  const Tensor<1, dim> extent = spaces.fluid.box.extent();
  const double width = *std::min_element(&extent[0], &extent[0] + dim), speed = system.scales.speed;
  const double viscosity = system.state.rheology.at(speed * speed / (width * width));
  add("  It spans ", to_text(spaces.fluid.box.lower), " to ", to_text(spaces.fluid.box.upper), ".");
  if (spaces.fluid.cut)
    for (const std::string &line : describe_domain(spaces))
      add(line);
  if (!spaces.input.fluid.mesh.file.empty())
    add(describe_worst_cell(spaces));
  if (const std::size_t n = spaces.fluid.mesh().n_simplices(); dim == 3 && n > 0)
    add("  Each of its ", n, " tetrahedra is cut into 4 hexahedra, and costs about ",
        std::lround(4. * spaces.fluid.n_global_dofs / spaces.fluid.n_global_cells),
        " unknowns before any refinement.");
  if (speed > 0)
    add("  Prescribed speeds reach ", std::setprecision(3), speed, ", a Reynolds number of ",
        spaces.input.fluid.density * speed * width / viscosity, " on its least extent.");
  std::set<std::string> tables;
  for (const Formula &formula : spaces.input.time.formulas)
    for (const auto &[name, table] : formula.tables())
      if (!table->repeats && table->rows.times.back() < spaces.input.time.end &&
          tables.insert(name).second)
        add("The table '", name, "' ends at t = ", table->rows.times.back(),
            ", and then keeps its last value; Repeat = true would start it again.");
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const std::vector<SolidInput<dim>> &solids = spaces.input.solids;
    if (solids[s].copy > 1) {
      if (s + 1 == solids.size() || solids[s + 1].copy <= 1)
        add("  It is the first of ", solids[s].copy, " copies.");
      continue;
    }
    unsigned int n_points = 0;
    for (const auto &term : system.terms)
      n_points += term->n_coupling_points(s);
    const Body<dim> &body = *spaces.bodies[s];
    for (const std::string &line : body.describe({n_points, typical_stress(system, body)}))
      add(line);
  }
  for (const auto &model : spaces.models)
    for (const std::string &line : model->describe())
      add(line);
  if (const std::string changes = describe_changes(spaces.input.method, dim); !changes.empty())
    add("The method's constants have their defaults, but for: ", changes);

  const bool is_direct = SolverChoice(spaces).weakest > CondensedSolver::multigrid_and_subdomain;
  const double memory = estimate_memory(system);
  add(spaces.layout().n_unknowns(), " unknowns in all; with ",
      is_direct ? "a direct solver" : "multigrid", " they should need about ",
      10 * std::lround(memory / 10), " MiB");
  if (const double available = n_ranks * available_memory(spaces.ranks) / (1 << 20);
      memory > available)
    add("  That is more than the ", std::lround(available), " MiB that this job may use.");
  return lines;
}

template std::vector<std::string> describe_case(const CoupledSystem<2> &);
template std::vector<std::string> describe_case(const CoupledSystem<3> &);

} // namespace ifem
