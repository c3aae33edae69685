#include <ifem/base/profile.h>

#include <sys/resource.h>

namespace ifem {

Profile::Scope::Scope(Profile &profile, const std::string &name)
    : profile(profile), outer(profile.current) {
  profile.switch_to(&profile.by_name[name]);
  ++profile.current->calls;
}

Profile::Scope::~Scope() {
  profile.switch_to(outer);
}

Profile::Profile()
    : current(&by_name["other"]), start(Clock::now()), last_switch(start),
      last_peak(peak_memory_mib()) {
  by_name["libraries"].memory_mib = last_peak;
}

double Profile::wall_seconds() const {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double Profile::peak_memory_mib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

void Profile::switch_to(Phase *phase) {
  const Clock::time_point now = Clock::now();
  const double peak = peak_memory_mib();
  current->seconds += std::chrono::duration<double>(now - last_switch).count();
  current->memory_mib += peak - last_peak;
  last_switch = now;
  last_peak = peak;
  current = phase;
}

} // namespace ifem
