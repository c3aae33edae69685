#pragma once

#include <ifem/monitors/monitor.h>
#include <ifem/output/checkpoint.h>
#include <ifem/system/coupled_system.h>
#include <ifem/system/field_views.h>

namespace ifem {

/// A Setup is one input with all that is made from it for the present mesh of the fluid.
template <int dim>
class Setup {
public:
  /// Builds the meshes and checks the case on them. Throws an InputError.
  Setup(Case<dim> checked_input, const Ranks &ranks, Profile &profile);

  /// Returns the band that suits the system's present state.
  Band<dim> new_band() const;

  /// Replaces the fluid's mesh, and all that refers to it.
  void remesh(Band<dim> band);

  /// Returns the Presence of each body as a checkpoint has it.
  std::vector<int> presence() const;

  /// Takes such a list. The next call of remesh() puts it into effect.
  void set_presence(const std::vector<int> &list);

  /// Returns a distributed vector with the locally owned entries of a LocalVector.
  Vector owned_part(const LocalVector &values) const;

  const Case<dim> input;
  const Ranks ranks;
  Profile &profile;
  std::unique_ptr<Discretization<dim>> spaces;
  std::unique_ptr<CoupledSystem<dim>> system;
  std::unique_ptr<FieldViews<dim>> views;
  /// These are ifem's own monitors.
  Monitors<dim> monitors;
  /// This is the part of each checkpoint that tells this case from others.
  Checkpoint identity;

private:
  void make_system();
  void adapt_to_initial_flow();
};

} // namespace ifem
