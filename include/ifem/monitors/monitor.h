#pragma once

#include <ifem/base/row.h>
#include <ifem/input/section.h>

#include <memory>

namespace ifem {

template <int dim>
class ImmersedFEM;
template <int dim>
class Configuration;
template <int dim>
struct Measures;
struct Balances;

/// The state at the start, or after a step.
template <int dim>
struct Observation {
  const ImmersedFEM<dim> &study;
  double time, step_size;
  /// For ifem's own monitors. Later releases may change these.
  const Configuration<dim> &state;
  const Measures<dim> &measures;
  const Balances &balances;
};

/// Some columns of history.csv.
template <int dim>
class Monitor {
public:
  virtual ~Monitor() = default;

  /// All ranks call this together, and must add the same names each time. The file gets the values
  /// of rank 0.
  virtual void add_columns(const Observation<dim> &now, Row &row) = 0;
};

template <int dim>
using Monitors = std::vector<std::shared_ptr<Monitor<dim>>>;

/// How to make a monitor for a case, in 2D and in 3D.
struct MonitorType {
  template <int dim>
  using Reader = std::shared_ptr<Monitor<dim>> (*)(const Section &);

  /// `Columns<dim>` is a Monitor. It is made from the section called `name` if it has such a
  /// constructor, and else from nothing.
  template <template <int> class Columns>
  static MonitorType of(std::string name) {
    return {std::move(name), {read<2, Columns>, read<3, Columns>}};
  }

  std::string name;
  std::tuple<Reader<2>, Reader<3>> readers;

private:
  template <int dim, template <int> class Columns>
  static std::shared_ptr<Monitor<dim>> read([[maybe_unused]] const Section &section) {
    if constexpr (std::is_constructible_v<Columns<dim>, const Section &>)
      return std::make_shared<Columns<dim>>(section);
    else
      return std::make_shared<Columns<dim>>();
  }
};

/// Gives every case that is read from now on a monitor from outside the library.
void register_monitor(MonitorType type);

/// One of each that is registered.
template <int dim>
Monitors<dim> read_monitors(const Section &top);

} // namespace ifem
