#pragma once

#include <chrono>
#include <map>
#include <string>

namespace ifem {

/// Wall time and memory by phase on this rank. Phases nest, and each moment counts towards the
/// innermost one only. Unlike dealii::TimerOutput, nothing here communicates.
class Profile {
public:
  struct Phase {
    double seconds = 0;
    /// How far the phase has raised the peak of the resident memory.
    double memory_mib = 0;
    unsigned long calls = 0;
  };

  class Scope {
  public:
    Scope(Profile &profile, const std::string &name);
    ~Scope();
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;

  private:
    Profile &profile;
    Phase *outer;
  };

  Profile();
  Profile(const Profile &) = delete;
  Profile &operator=(const Profile &) = delete;

  const std::map<std::string, Phase> &phases() const { return by_name; }
  double wall_seconds() const;
  static double peak_memory_mib();

private:
  using Clock = std::chrono::steady_clock;
  void switch_to(Phase *phase);

  std::map<std::string, Phase> by_name;
  Phase *current;
  Clock::time_point start, last_switch;
  double last_peak;
};

} // namespace ifem
