#pragma once

#include <ifem/input/place.h>

#include <filesystem>
#include <vector>

namespace ifem {

/// A function of time, given by two columns of a CSV file and linear between its rows.
class Table {
public:
  /// Time is the first column and the value is in `column`, counted from 1. Outside its rows the
  /// table keeps its end values or, if `repeats`, starts again.
  Table(const std::filesystem::path &file, unsigned int column, bool repeats, const Place &place);

  double operator()(double time) const;

private:
  std::vector<double> times, values;
  bool repeats;
};

} // namespace ifem
