#include <ifem/input/peaks.h>
#include <ifem/input/readers.h>
#include <ifem/input/table.h>

#include <boost/algorithm/string/predicate.hpp>

namespace ifem {

namespace {

/// The others are evaluated at the start or at the end only.
bool is_load(const Formula &formula) {
  const std::string path = lower_case(formula.place().name);
  const std::string entry = path.substr(path.rfind(": ") + 1);
  const auto is = [&](const char *name) { return boost::ends_with(path, name); };
  return boost::contains(entry, "/material ") ||
         !(is("exact solution/velocity") || is("exact solution/pressure") ||
           is("/initial velocity") || is("/initial angular velocity") ||
           is("/initial displacement"));
}

void report_warnings_of_tables(const Section &top) {
  std::map<std::string, std::shared_ptr<const Table>> tables;
  for (const Formula &formula : top.formulas_of_time())
    tables.merge(formula.tables());
  for (const auto &[name, table] : tables)
    for (const std::string &warning : table->rows.warnings)
      top.subsection("Table " + name).warn("File", warning);
}

} // namespace

TimeInput read_time(const Section &section) {
  TimeInput time;
  time.end =
      section.real({"End", "1", "s", "The run goes from 0 to this time."}, Range::positive());
  time.steady = section.flag(
      {"Steady", "false", "",
       "Whether to solve for the steady state under the loads at End, in place of the way there."});
  time.tolerance = section.real(
      {"Tolerance", "1e-3", "",
       "The error allowed in one step, relative to the greatest root mean square of the velocity "
       "so far and to a fiftieth of the size of each solid."},
      Range::between(1e-12, 1));
  time.maximum_step = section.real(
      {"Maximum step", "0", "s",
       "The longest step. 0 sets no limit, unless some formula depends on time and no solid is "
       "sharp: then it means End / 100. Either way, steps are shortened to follow the loads."},
      Range::not_negative());
  time.maximum_order =
      section.integer({"Maximum order", "3", "", "The highest order of the BDF method."}, 1, 5);
  time.steady_tolerance = section.real(
      {"Steady tolerance", "0", "",
       "The run finishes early once velocity, displacements and the boundaries' own states, at "
       "their present "
       "rates, would change by less than this fraction in a time of End, and no load is "
       "still to change. 0 runs to the end."},
      Range::not_negative());
  time.wall_time_limit = section.real(
      {"Wall time limit", "0", "s of wall time",
       "The run writes a checkpoint and stops before it has taken this long. 0 sets no limit."},
      Range::not_negative());
  return time;
}

void limit_steps(const Section &top, TimeInput &time) {
  report_warnings_of_tables(top);
  const std::vector<Formula> &all = top.formulas_of_time();
  std::copy_if(all.begin(), all.end(), std::back_inserter(time.formulas), is_load);
  if (time.maximum_step == 0)
    time.maximum_step = time.end / (top.depends_on_time() ? 100 : 1);
}

std::vector<double> TimeInput::samples() const {
  std::vector<double> times = {0, end};
  for (unsigned int i = 1; i < 32; ++i)
    times.push_back(end * std::fmod(i * (std::sqrt(5.) - 1) / 2, 1));
  const std::vector<double> peaks = find_peaks(formulas, end, times);
  times.insert(times.end(), peaks.begin(), peaks.end());
  return times;
}

} // namespace ifem
