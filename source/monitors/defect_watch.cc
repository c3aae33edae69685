#include <ifem/base/text.h>
#include <ifem/monitors/defect_watch.h>

#include <numeric>

namespace ifem {

namespace {

/// The defects that count as large: as parts of the solids' volume, of the volume that has passed
/// a boundary, of the maximum energy in the balance, and of all that has gone in and out.
constexpr double of_solids = 0.01, of_throughput = 0.005, of_energy = 0.05, of_exchange = 0.01;

std::string percent(const double part) {
  return to_text(std::round(1000 * part) / 10) + " %";
}

} // namespace

void DefectWatch::Defect::add(const double value, const double now) {
  if (std::abs(value) > std::abs(maximum))
    *this = {value, now};
}

template <int dim>
void DefectWatch::add(const CoupledSystem<dim> &system, const Measures<dim> &now,
                      const Balances &balances, const double step_size, const bool begins_afresh) {
  const Case<dim> &input = system.spaces.input;
  const std::vector<double> &integrals = balances.integrals;
  const double time = system.state.time;
  const double allowed_speed = input.time.tolerance * system.norms.velocity_scale();

  volume.add(volume_defect(balances, now), time);
  solids_volume = std::max(solids_volume, std::accumulate(balances.first_volumes.begin(),
                                                          balances.first_volumes.end(), 0.));
  for (std::size_t i = Balances::sourced; i < integrals.size(); ++i)
    throughput = std::max(throughput, std::abs(integrals[i]));
  volume_noise = 0.01 * input.time.tolerance * system.spaces.fluid.volume;

  const double defect = energy_defect(balances, now);
  if (begins_afresh)
    work_of_jumps += defect - last_energy_defect.value_or(defect);
  last_energy_defect = defect;
  energy.add(defect - work_of_jumps, time);
  energy_scale = std::max({energy_scale, now.energy.kinetic + std::abs(now.energy.elastic),
                           std::abs(balances.first_energy), integrals[Balances::dissipated],
                           std::abs(integrals[Balances::supplied])});
  const double supplied = integrals[Balances::supplied];
  exchanged += std::abs(supplied - last_supplied.value_or(supplied));
  last_supplied = supplied;
  // The error allowed in the velocity has an energy, and does work against a weight or an ambient
  // pressure.
  energy_noise = input.fluid.density * system.spaces.fluid.volume * allowed_speed *
                 system.norms.velocity_scale();
  for (const auto &body : system.spaces.bodies)
    energy_noise += body->unresolved_energy(input.fluid, system.scales.time) *
                    std::pow(input.time.tolerance, 2);
  for (const BoundaryMeasures<dim> &boundary : now.boundaries)
    work_noise += boundary.force.norm() * allowed_speed * step_size;
}

std::map<std::string, std::string> DefectWatch::warnings() const {
  std::map<std::string, std::string> result;
  if (std::abs(volume.maximum) >
      of_solids * solids_volume + of_throughput * throughput + volume_noise)
    result["volume_defect"] =
        "mass is not conserved: volume_defect is " + to_text(volume.maximum) +
        " at t = " + to_text(volume.time) +
        (solids_volume > 0 ? ", which is " + percent(std::abs(volume.maximum) / solids_volume) +
                                 " of the solids' volume"
                           : "") +
        "; use the conservative Formulation, a smaller Time/Tolerance or finer meshes, and see "
        "that prescribed flows balance.";
  if (std::abs(energy.maximum) >
      of_energy * energy_scale + of_exchange * exchanged + energy_noise + work_noise)
    result["energy_defect"] = "energy is not conserved: energy_defect is " +
                              to_text(energy.maximum) + " at t = " + to_text(energy.time) +
                              ", which is " + percent(std::abs(energy.maximum) / energy_scale) +
                              " of the greatest energy in the balance; try a smaller "
                              "Time/Tolerance, and then finer meshes.";
  return result;
}

template void DefectWatch::add(const CoupledSystem<2> &, const Measures<2> &, const Balances &,
                               double, bool);
template void DefectWatch::add(const CoupledSystem<3> &, const Measures<3> &, const Balances &,
                               double, bool);

} // namespace ifem
