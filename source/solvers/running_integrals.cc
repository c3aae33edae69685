#include <ifem/solvers/running_integrals.h>

namespace ifem {

/// IDA's fixed-leading-coefficient form: z' = P' + alpha (z - P), where the predictor P passes
/// through the last order + 1 values and alpha = (1 + 1/2 + ... + 1/order) / h.
void RunningIntegrals::advance(const double time, const unsigned int order,
                               const std::vector<double> &rates) {
  double alpha = 0;
  for (unsigned int j = 1; j <= order; ++j)
    alpha += 1 / (j * (time - past.front().first));

  std::vector<double> next(rates.size());
  for (std::size_t i = 0; i < rates.size(); ++i)
    next[i] = rates[i] / alpha;
  const std::size_t n = std::min<std::size_t>(order + 1, past.size());
  for (std::size_t j = 0; j < n; ++j) {
    double lagrange = 1;
    double logarithmic_slope = 0;
    for (std::size_t m = 0; m < n; ++m)
      if (m != j) {
        lagrange *= (time - past[m].first) / (past[j].first - past[m].first);
        logarithmic_slope += 1 / (time - past[m].first);
      }
    for (std::size_t i = 0; i < rates.size(); ++i)
      next[i] += lagrange * (1 - logarithmic_slope / alpha) * past[j].second[i];
  }

  constexpr std::size_t most_needed = 6;
  past.emplace_front(time, std::move(next));
  if (past.size() > most_needed)
    past.pop_back();
}

} // namespace ifem
