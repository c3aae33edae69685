#include <ifem/input/expression.h>
#include <ifem/input/table_shape.h>
#include <ifem/input/timeline.h>

#include <algorithm>
#include <cmath>

namespace ifem {

namespace {

using Value = Tensor<1, 3>;

constexpr unsigned int n_samples = 250000;
constexpr std::size_t max_pieces = 1000000;

/// In units of End: how closely a jump is located, the longest change that may count as one, and
/// the length below which a piece need only be roughly right.
constexpr double resolution = 1e-13, max_jump = 1e-7, short_piece = 1e-6;

/// A piece may differ from its cubic by the tolerance times the formula's range, but by no more
/// than `rough_fit` of that. So that a small pulse is seen beside a large one, the limit is also
/// `local_fit` of the piece's own range, down to `faintest` of the first limit.
constexpr double rough_fit = 1e-3, finest_fit = 1e-6, local_fit = 1e-2, faintest = 1e-3;

double max_norm(const Value &v) {
  return std::max({std::abs(v[0]), std::abs(v[1]), std::abs(v[2])});
}

/// A formula at one point, with its values at given times.
class Trace {
public:
  Trace(const Formula &formula, const Tensor<1, 3> &point, const std::vector<double> &times)
      : times(times), formula(formula), point(point) {
    values.reserve(times.size());
    unsigned int n_errors = 0;
    for (const double time : times) {
      const std::optional<Value> value = evaluate(time);
      n_errors = value ? 0 : n_errors + 1;
      if (n_errors == 10)
        horizon = time;
      values.push_back(value.value_or(values.empty() ? Value() : values.back()));
      range = std::max(range, max_norm(values.back() - values.front()));
      size = std::max(size, max_norm(values.back()));
    }
  }

  /// Where the formula is not finite this is the sample before.
  Value operator()(const double time) const {
    if (const std::optional<Value> value = evaluate(time))
      return *value;
    return values[std::upper_bound(times.begin() + 1, times.end(), time) - times.begin() - 1];
  }

  /// The time after which it stays within `margin` of its last value.
  double last_change(const double margin) const {
    for (std::size_t i = times.size() - 1; i > 0; --i)
      if (max_norm(values[i - 1] - values.back()) > margin)
        return times[i];
    return 0;
  }

  const std::vector<double> &times;
  std::vector<Value> values;
  double range = 0, size = 0;

private:
  std::optional<Value> evaluate(const double time) const {
    try {
      return time < horizon ? std::optional(formula.vector(point, time)) : std::nullopt;
    } catch (const FormulaError &) {
      return std::nullopt;
    }
  }

  const Formula &formula;
  Tensor<1, 3> point;
  /// A run cannot get past a span in which the formula is not finite, and will say so.
  double horizon = HUGE_VAL;
};

/// The cubic through a signal's values at the Chebyshev-Lobatto points of a span.
struct Cubic {
  Cubic(const Trace &signal, const double a, const double b)
      : nodes{a, a + (b - a) / 4, b - (b - a) / 4, b} {
    for (int i = 0; i < 4; ++i) {
      differences[i] = signal(nodes[i]);
      range = std::max(range, max_norm(differences[i] - differences[0]));
    }
    for (int k = 1; k < 4; ++k)
      for (int i = 3; i >= k; --i)
        differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - k]);
  }

  Value operator()(const double t) const {
    Value sum = differences[3];
    for (int i = 2; i >= 0; --i)
      sum = differences[i] + (t - nodes[i]) * sum;
    return sum;
  }

  std::array<double, 4> nodes;
  std::array<Value, 4> differences;
  double range = 0;
};

/// Cuts a signal into pieces, each as long as a cubic fits it to `tolerance` and `noise`.
struct Cutter {
  /// The samples before `checked` are known to fit.
  bool fits(const double a, const double b, const double checked) const {
    const Cubic cubic(signal, a, b);
    const double overall = tolerance * signal.range;
    const double allowed =
        noise + (b - a < short_piece * end
                     ? rough_fit * signal.range
                     : std::clamp(local_fit * cubic.range, faintest * overall, overall));
    for (const double part : {0.47, 0.11, 0.91})
      if (const double t = a + part * (b - a); max_norm(signal(t) - cubic(t)) > allowed)
        return false;
    const std::vector<double> &times = signal.times;
    for (std::size_t i = std::upper_bound(times.begin(), times.end(), checked) - times.begin();
         i < times.size() && times[i] < b; ++i)
      if (max_norm(signal.values[i] - cubic(times[i])) > allowed)
        return false;
    return true;
  }

  /// A piece from `a` fits up to the lower bound, and not up to the upper. They meet at a jump, and
  /// wherever else what follows is much shorter.
  Interval find_end(const double a, const double limit) const {
    if (limit - a <= resolution * end || fits(a, limit, a))
      return {limit, limit};
    Interval b{a, limit};
    for (bool may_stop = true; b.width() > resolution * end;) {
      const double middle = (b.lower + b.upper) / 2;
      (fits(a, middle, b.lower) ? b.lower : b.upper) = middle;
      if (const double length = b.lower - a; may_stop && b.width() < length / 16) {
        may_stop = false;
        if (fits(b.lower, std::min(b.lower + length / 4, limit), b.lower)) {
          // Leave no sliver before the limit.
          const double last = limit < b.lower + length / 4 ? (a + limit) / 2 : b.lower;
          return {last, last};
        }
      }
    }
    return b;
  }

  /// Adds the pieces of a span without corners. Gives up if they are, or will be, too many.
  bool cut(double a, const double limit, std::vector<Interval> &pieces) const {
    constexpr std::size_t many = 5000;
    for (const std::size_t first = pieces.size(); a < limit;) {
      if (const std::size_t n = pieces.size();
          n > max_pieces ||
          (n > first + many && a - pieces[n - many].lower < many * max_jump * end))
        return false;
      const Interval b = find_end(a, limit);
      if (b.lower > a)
        pieces.push_back({a, b.lower});
      if (b.lower == a || (b.width() > 0 && is_jump(b)))
        pieces.push_back(b);
      a = pieces.back().upper;
    }
    return true;
  }

  bool is_jump(const Interval &span) const {
    const Value before = signal(span.lower);
    const double change = max_norm(signal(span.upper) - before);
    return change > noise + faintest * tolerance * signal.range &&
           change > 10 * max_norm(before - signal(std::max(0., span.lower - span.width())));
  }

  const Trace &signal;
  double end, tolerance, noise;
};

/// Takes out each very short run of pieces that leads to a new value, and adds it to `jumps`.
std::vector<Interval> without_jumps(const std::vector<Interval> &pieces, const Cutter &cutter,
                                    std::vector<Interval> &jumps) {
  const Trace &signal = cutter.signal;
  std::vector<Interval> rest;
  for (std::size_t i = 0; i < pieces.size();) {
    const double begin = pieces[i].lower;
    std::size_t next = i;
    double swing = 0, change = 0;
    for (; next < pieces.size() && pieces[next].upper - begin < max_jump * cutter.end; ++next) {
      change = max_norm(signal(pieces[next].upper) - signal(begin));
      swing = std::max(swing, change);
    }
    const Interval run{begin, next > i ? pieces[next - 1].upper : begin};
    const bool is_instant = run.width() < 100 * resolution * cutter.end;
    const bool is_jump =
        change > cutter.noise && change > swing / 2 &&
        (is_instant || next == pieces.size() || run.width() < pieces[next].width() / 1000);
    if (is_jump)
      jumps.push_back(run);
    else if (next == i || !is_instant)
      rest.push_back(pieces[i]);
    i = is_jump ? next : i + 1;
  }
  return rest;
}

/// Even steps that avoid round numbers, at which a formula may well be 0/0.
std::vector<double> even_times(const double end) {
  std::vector<double> times = {0};
  for (unsigned int i = 0; i < n_samples; ++i)
    times.push_back(end * (i + M_SQRT1_2) / n_samples);
  times.push_back(end);
  return times;
}

void merge_into(std::vector<double> &sorted, std::vector<double> more) {
  if (!std::is_sorted(more.begin(), more.end()))
    std::sort(more.begin(), more.end());
  const auto middle = sorted.insert(sorted.end(), more.begin(), more.end());
  std::inplace_merge(sorted.begin(), middle, sorted.end());
}

/// The median over time of what the tables' scatter does to the formula at a point.
double find_noise(const Formula &formula, const Tensor<1, 3> &point, const double end,
                  const std::map<const Table *, double> &scatter) {
  Expression expression(formula);
  std::vector<double> widths(31);
  for (std::size_t i = 0; i < widths.size(); ++i) {
    const double time = end * std::fmod((i + 1) * M_SQRT1_2, 1);
    expression.set_time({time, time}, [&](const Table &table) { return scatter.at(&table) / 2; });
    expression.set_position(point);
    for (const unsigned int root : expression.roots)
      if (const double width = expression.nodes[root].bounds.width(); std::isfinite(width))
        widths[i] = std::max(widths[i], width);
  }
  std::sort(widths.begin(), widths.end());
  return widths[widths.size() / 2];
}

} // namespace

Timeline::Timeline(const Formula &formula, const std::vector<Tensor<1, 3>> &points,
                   const TimeInput &time) {
  const double tolerance = std::clamp(time.tolerance, finest_fit, rough_fit);
  std::vector<double> times = even_times(time.end);
  std::map<const Table *, double> scatter;
  for (const auto &entry : formula.tables()) {
    const TableShape shape(*entry.second, time.end, tolerance);
    scatter[entry.second.get()] = shape.scatter;
    merge_into(times, shape.times);
    merge_into(corners, shape.corners);
    is_complete = is_complete && shape.is_complete;
  }

  double round_off = 0;
  for (const Tensor<1, 3> &point : points) {
    const Trace signal(formula, point, times);
    round_off = std::max(round_off, 1e-12 * signal.size);
    last_change =
        std::max(last_change, signal.last_change(time.steady_tolerance * signal.range + round_off));
    if (!is_complete)
      continue;
    const Cutter cutter{signal, time.end, tolerance,
                        round_off + find_noise(formula, point, time.end, scatter)};
    std::vector<Interval> own;
    for (std::size_t i = 0; i <= corners.size() && is_complete; ++i)
      is_complete =
          cutter.cut(i > 0 ? corners[i - 1] : 0, i < corners.size() ? corners[i] : time.end, own);
    if (is_complete)
      pieces.push_back(without_jumps(own, cutter, jumps));
  }
}

} // namespace ifem
