#pragma once

#include <ifem/input/place.h>

#include <algorithm>
#include <vector>

namespace ifem {

/// A Signal is an unknown that formulas can use: a State, or the flux or the pressure of a
/// boundary.
struct Signal {
  enum class Kind { state, flux, pressure };

  Kind kind;
  /// This is the name of the state or of the boundary.
  std::string name;
  /// This is where it is defined, or first used.
  Place place;
  double initial_value = 0;

  double value = initial_value, rate = 0;
  /// This is a typical size of the value.
  double magnitude = 1;
  /// This counts how often formulas have used the value.
  unsigned long n_reads = 0;
};

/// Signals have the values that all formulas of a case see. They are those of the state of the
/// equations that was published last.
class Signals {
public:
  /// Returns the value of a signal at some time. Within the present step and just after it, that
  /// follows its rate, so that the difference of a formula between two times has the rate too.
  double read(const unsigned int k, const double at) {
    Signal &signal = list[k];
    ++signal.n_reads;
    const bool is_near = at <= time + margin && at >= std::min(start_of_step, time) - margin;
    return signal.value + (is_near ? signal.rate * (at - time) : 0);
  }

  void set(const unsigned int k, const double value, const double rate) {
    n_changes += list[k].value != value || list[k].rate != rate ? 1 : 0;
    list[k].value = value;
    list[k].rate = rate;
  }

  /// Returns a number that changes whenever a value or a rate does.
  unsigned long version() const { return n_changes; }

  /// The states come first.
  std::vector<Signal> list;
  /// These are the times of the state and of the start of its step, and how far beyond them a
  /// signal follows its rate.
  double time = 0, start_of_step = 0, margin = 0;

private:
  unsigned long n_changes = 0;
};

} // namespace ifem
