#include <ifem/base/version.h>
#include <ifem/output/summary.h>

#include <nlohmann/json.hpp>

namespace ifem {

std::string Summary::to_json(const Profile &profile, const Ranks &ranks) const {
  const char *word = status == Status::finished ? "finished"
                     : status == Status::failed ? "failed"
                                                : "stopped";
  nlohmann::ordered_json json = {{"status", word},
                                 {"reason", reason},
                                 {"warnings", warnings},
                                 {"time", time},
                                 {"steps", counts.steps},
                                 {"rejected_steps", counts.rejected_steps},
                                 {"unknowns", unknowns},
                                 {"ranks", ranks.size()},
                                 {"linear_solves", counts.linear_solves},
                                 {"linear_iterations", counts.linear_iterations},
                                 {"factorizations", counts.factorizations},
                                 {"remeshings", counts.remeshings},
                                 {"wall_seconds", ranks.max(profile.wall_seconds())},
                                 {"peak_memory_mib", ranks.max(Profile::peak_memory_mib())},
                                 {"total_memory_mib", ranks.sum(Profile::peak_memory_mib())}};
  for (const auto &[name, phase] : profile.phases())
    json["phases"][name] = {
        {"seconds", phase.seconds}, {"memory_mib", phase.memory_mib}, {"calls", phase.calls}};
  json["versions"] = versions();
  if (!errors.empty())
    json["errors"] = errors;
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

} // namespace ifem
