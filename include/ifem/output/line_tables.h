#pragma once

#include <ifem/output/history.h>
#include <ifem/output/shown_state.h>

#include <list>

namespace ifem {

/// lines/NAME.csv for each `Line`, and averages/NAME.csv with its time averages.
template <int dim>
class LineTables {
public:
  LineTables(OutputFolder &folder, const Case<dim> &input, const Ranks &ranks);

  /// Drops the rows after `time`.
  void resume(double time);

  /// Whether there are lines, and they end before `time`.
  bool lacks(const double time) const {
    return !tables.empty() && (!last_time || *last_time < time * (1 - 1e-12));
  }

  /// Adds a row for each point.
  void write(double time, const ShownState<dim> &shown);

  /// Whether a run of the case may write the file of this name.
  static bool may_write(const Case<dim> &input, const std::string &name);

private:
  struct Tables {
    Tables(OutputFolder &folder, const Line<dim> &line, const Ranks &ranks);

    const Line<dim> &line;
    History fields, means;
  };

  std::list<Tables> tables;
  std::optional<double> last_time;
};

} // namespace ifem
