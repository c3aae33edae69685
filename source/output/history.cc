#include <ifem/base/text.h>
#include <ifem/output/history.h>

#include <boost/algorithm/string/replace.hpp>

namespace ifem {

namespace {

enum Integral { dissipated, supplied, sourced, first_outflow };

/// A spreadsheet would take a name that starts with one of =+-@ for a formula.
std::string csv_text(std::string text) {
  if (text.find_first_of("=+-@") == 0)
    text = "'" + text;
  if (text.find_first_of(",\";") == std::string::npos)
    return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

} // namespace

template <int dim>
History<dim>::History(OutputFolder &folder, const Case<dim> &input, const Ranks &ranks)
    : folder(folder), ranks(ranks), file(folder, file_name, ranks),
      integrals(0, std::vector<double>(first_outflow + input.fluid.boundaries.size())) {}

template <int dim>
void History<dim>::resume(const double time, const Balances &stored) {
  current = stored;
  integrals = RunningIntegrals(time, stored.integrals);
  std::uintmax_t size = 0;
  ranks.together<std::runtime_error, RunFailure>([&] {
    const std::filesystem::path path = folder.path / file_name;
    std::ifstream in(path);
    if (!ranks.is_root() || !in)
      return;
    // A line that a kill cut short has no end.
    for (std::string line; std::getline(in, line) && !in.eof() &&
                           (size == 0 || std::strtod(line.c_str(), nullptr) <= time);) {
      if (size == 0)
        header = line;
      size += line.size() + 1;
    }
    std::filesystem::resize_file(path, size);
  });
  header = ranks.first_text(header);
}

template <int dim>
void History<dim>::advance_balances(const Measures<dim> &now, const Ida::Step &step) {
  if (step.time == 0) {
    current.first_energy = now.energy.kinetic + now.energy.elastic;
    for (const SolidMeasures<dim> &solid : now.solids)
      current.first_volumes.push_back(solid.volume);
  } else {
    std::vector<double> rates = {now.energy.dissipation, now.energy.supply, now.source_rate};
    for (const BoundaryMeasures<dim> &boundary : now.boundaries)
      rates.push_back(boundary.flux);
    if (step.is_first)
      integrals.forget_past();
    integrals.advance(step.time, step.order, rates);
  }
  current.integrals = integrals.values();
}

template <int dim>
void History<dim>::record(const Configuration<dim> &state, const Measures<dim> &now,
                          const Probes<dim> &probes, const Ida::Step &step) {
  const Case<dim> &input = state.spaces.input;
  advance_balances(now, step);
  const std::vector<double> &integral = current.integrals;

  Row row = {{"time", step.time}, {"step_size", step.size}};
  double volume_defect = 0 - integral[sourced];
  for (unsigned int s = 0; s < now.solids.size(); ++s) {
    const std::string &name = input.solids[s].name;
    row.emplace_back(name + ".volume", now.solids[s].volume);
    add_components(row, name + ".centroid", now.solids[s].centroid);
    add_components(row, name + ".velocity", now.solids[s].velocity);
    row.emplace_back(name + ".min_J", now.solids[s].least_J);
    add_components(row, name + ".force", now.solids[s].force);
    volume_defect -= now.solids[s].volume - current.first_volumes[s];
  }
  for (unsigned int b = 0; b < now.boundaries.size(); ++b) {
    const std::string &name = input.fluid.boundaries[b].name;
    row.emplace_back(name + ".flux", now.boundaries[b].flux);
    row.emplace_back(name + ".outflow", integral[first_outflow + b]);
    add_components(row, name + ".force", now.boundaries[b].force);
    volume_defect += integral[first_outflow + b];
  }
  probes.add_columns(state, row);

  const double stored = now.energy.kinetic + now.energy.elastic - current.first_energy;
  row.insert(row.end(), {{"kinetic_energy", now.energy.kinetic},
                         {"elastic_energy", now.energy.elastic},
                         {"dissipated_energy", integral[dissipated]},
                         {"supplied_energy", integral[supplied]},
                         {"energy_defect", stored + integral[dissipated] - integral[supplied]},
                         {"volume_defect", volume_defect}});
  for (const auto &[b, own] : state.spaces.windkessels) {
    const FluidBoundary &boundary = input.fluid.boundaries[b];
    row.emplace_back(boundary.name + ".pressure", boundary.windkessel.boundary_pressure(
                                                      state.y[own.pressure], state.y[own.flux]));
  }
  write(row);
}

template <int dim>
void History<dim>::write(const Row &row) {
  std::vector<std::string> names, values;
  std::size_t header_size = 0;
  for (const auto &[name, value] : row) {
    // A file that an earlier release began ends before the later columns.
    if (!header.empty() && header_size > header.size())
      break;
    names.push_back(csv_text(name));
    values.push_back(exact_text(value));
    header_size += names.back().size() + 1;
  }
  if (header.empty())
    file.append(header = join(names, ","));
  file.append(join(values, ","));
}

template class History<2>;
template class History<3>;

} // namespace ifem
