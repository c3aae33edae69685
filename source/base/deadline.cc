#include <ifem/base/deadline.h>
#include <ifem/base/errors.h>

namespace ifem {

namespace {

/// The wall time that a step gets after a signal. Under a limit that is shorter still, a job takes
/// one whole step.
constexpr double grace_seconds = 10;

} // namespace

std::string Deadline::reason_to_stop(const double step_began) const {
  const std::string signal = ranks.first_text(request.signal());
  // Time for two more steps is time for one, and for the checkpoint.
  const double now = profile.wall_seconds();
  const double next_chance = ranks.max(now + 2 * (now - step_began));
  if (!signal.empty())
    return "the job got " + signal;
  return limit > 0 && next_chance >= limit ? "the wall time limit is near" : "";
}

void Deadline::interrupt_if_overdue() {
  const double now = profile.wall_seconds();
  if (request.signal().empty())
    last_without_signal = now;
  const bool is_late = limit >= grace_seconds && now > limit;
  if (ranks.max(is_late || now > last_without_signal + grace_seconds) == 0)
    return;
  const std::string signal = ranks.first_text(request.signal());
  throw Interruption(signal.empty() ? "the wall time limit came within a step"
                                    : "the job got " + signal);
}

} // namespace ifem
