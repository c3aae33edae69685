#include <ifem/circuit/circuit.h>

namespace ifem {

/// The equations take their own derivatives, so these reads do not count.
std::vector<double> Circuit::evaluate(const double time) const {
  std::vector<unsigned long> counts;
  counts.reserve(signals->list.size());
  for (const Signal &signal : signals->list)
    counts.push_back(signal.n_reads);
  std::vector<double> values;
  values.reserve(rates.size());
  for (const Formula &rate : rates)
    values.push_back(rate.scalar(Tensor<1, 1>(), time));
  for (std::size_t k = 0; k < counts.size(); ++k)
    signals->list[k].n_reads = counts[k];
  return values;
}

dealii::FullMatrix<double> Circuit::differentiate(const double time) const {
  dealii::FullMatrix<double> matrix(rates.size(), signals->list.size());
  const std::vector<double> middle = evaluate(time);
  for (unsigned int k = 0; k < signals->list.size(); ++k) {
    Signal &signal = signals->list[k];
    const double value = signal.value, step = 1e-6 * std::max(std::abs(value), signal.magnitude);
    // A formula may end at the present value, as the root of a volume that is zero does.
    std::array<std::vector<double>, 2> sides;
    double span = 0;
    for (const int side : {0, 1}) {
      signal.value = value + (2 * side - 1) * step;
      try {
        sides[side] = evaluate(time);
        span += step;
      } catch (const FormulaError &) {
        sides[side] = middle;
      }
    }
    signal.value = value;
    for (unsigned int i = 0; i < rates.size() && span > 0; ++i)
      matrix(i, k) = (sides[1][i] - sides[0][i]) / span;
  }
  return matrix;
}

std::vector<double> Circuit::least_magnitudes(std::vector<double> sizes,
                                              const std::vector<double> &times,
                                              const double now) const {
  constexpr double part = 0.01;
  const std::size_t n = rates.size();
  const dealii::FullMatrix<double> slopes = differentiate(now);
  const double duration = *std::max_element(times.begin(), times.end());
  std::vector<double> speeds(n), answers(n, 1 / duration), result(n);
  for (const double time : times)
    try {
      if (std::count(sizes.begin(), sizes.begin() + n, 0.) == 0)
        break;
      const std::vector<double> values = evaluate(time);
      for (std::size_t i = 0; i < n; ++i)
        speeds[i] = sizes[i] == 0 ? std::max(speeds[i], std::abs(values[i])) : 0;
    } catch (const FormulaError &) {
      // The states will have other values at that time.
      continue;
    }
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t k = 0; k < n; ++k)
      answers[i] = std::max(answers[i], std::sqrt(std::abs(slopes(i, k) * slopes(k, i))));

  // In a chain of states that start from zero, each pass reaches one more.
  for (std::size_t pass = 0; pass < n; ++pass)
    for (std::size_t i = 0; i < n; ++i) {
      if (result[i] > 0)
        continue;
      double speed = speeds[i], of_flow = 0;
      for (std::size_t k = 0; k < sizes.size(); ++k)
        (k < n ? speed : of_flow) += k != i ? std::abs(slopes(i, k)) * sizes[k] : 0;
      // A state that follows the flow at once can be no more accurate than the flow is.
      result[i] = part * speed / answers[i] +
                  of_flow / std::max(std::abs(slopes(i, i)), 1 / (part * duration));
      sizes[i] = sizes[i] > 0 ? sizes[i] : result[i];
    }
  return result;
}

} // namespace ifem
