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
History<dim>::History(OutputFolder &folder, const Probes<dim> &probes,
                      const Discretization<dim> &spaces)
    : file(folder, "history.csv", spaces.ranks), probes(probes),
      integrals(first_outflow + spaces.input.fluid.boundaries.size()) {}

template <int dim>
void History<dim>::record(CoupledSystem<dim> &system, const Ida::Step &step) {
  const Case<dim> &input = system.spaces.input;
  const Measures<dim> now = compute_measures(system);
  const bool is_start = !first;
  if (is_start)
    first = now;
  else {
    std::vector<double> rates = {now.energy.dissipation, now.energy.supply, now.source_rate};
    for (const BoundaryMeasures<dim> &boundary : now.boundaries)
      rates.push_back(boundary.flux);
    if (step.is_first)
      integrals.forget_past();
    integrals.advance(step.time, step.order, rates);
  }
  const std::vector<double> &integral = integrals.values();

  Row row = {{"time", step.time}, {"step_size", step.size}};
  double volume_defect = 0 - integral[sourced];
  for (unsigned int s = 0; s < now.solids.size(); ++s) {
    const std::string &name = input.solids[s].name;
    row.emplace_back(name + ".volume", now.solids[s].volume);
    add_components(row, name + ".centroid", now.solids[s].centroid);
    add_components(row, name + ".velocity", now.solids[s].velocity);
    row.emplace_back(name + ".min_J", now.solids[s].least_J);
    add_components(row, name + ".force", now.solids[s].force);
    volume_defect -= now.solids[s].volume - first->solids[s].volume;
  }
  for (unsigned int b = 0; b < now.boundaries.size(); ++b) {
    const std::string &name = input.fluid.boundaries[b].name;
    row.emplace_back(name + ".flux", now.boundaries[b].flux);
    row.emplace_back(name + ".outflow", integral[first_outflow + b]);
    add_components(row, name + ".force", now.boundaries[b].force);
    volume_defect += integral[first_outflow + b];
  }
  probes.add_columns(system.state, row);

  const double stored =
      now.energy.kinetic + now.energy.elastic - first->energy.kinetic - first->energy.elastic;
  row.insert(row.end(),
             {{"kinetic_energy", now.energy.kinetic},
              {"elastic_energy", now.energy.elastic},
              {"dissipated_energy", integral[dissipated]},
              {"supplied_energy", integral[supplied]},
              {"energy_defect", is_start ? 0 : stored + integral[dissipated] - integral[supplied]},
              {"volume_defect", volume_defect}});

  std::vector<std::string> names;
  std::vector<std::string> values;
  for (const auto &[name, value] : row) {
    names.push_back(csv_text(name));
    values.push_back(exact_text(value));
  }
  if (is_start)
    file.append(join(names, ","));
  file.append(join(values, ","));
}

template class History<2>;
template class History<3>;

} // namespace ifem
