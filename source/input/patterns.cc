#include <ifem/base/text.h>
#include <ifem/input/patterns.h>

#include <algorithm>
#include <cmath>

namespace ifem::patterns {

namespace {

int as_int_bound(const unsigned int bound) {
  return static_cast<int>(std::min<unsigned int>(bound, std::numeric_limits<int>::max()));
}

/// deal.II's ranges include their ends, so an open end moves to the next number inside. Beside zero
/// that is the least normal one, as not every library reads a smaller one back.
double next_inside(const double end, const double towards) {
  return end == 0 ? std::copysign(std::numeric_limits<double>::min(), towards)
                  : std::nextafter(end, towards);
}

} // namespace

bool Flag::read(const std::string &text, const Place &place) {
  const std::string word = lower_case(text);
  if (word != "true" && word != "yes" && word != "false" && word != "no")
    place.fail("'" + text + "' is neither true nor false");
  return word == "true" || word == "yes";
}

Choice::Choice(const std::vector<std::string> &choices)
    : Widened(join(choices, "|")), choices(choices) {}

unsigned int Choice::read(const std::string &text, const Place &place) const {
  for (unsigned int i = 0; i < choices.size(); ++i)
    if (lower_case(choices[i]) == lower_case(squeeze(text)))
      return i;
  place.fail("'" + text + "' is not a choice; the nearest is '" + nearest(text, choices) +
             "' (valid: " + join(choices, ", ") + ")");
}

WholeNumber::WholeNumber(const unsigned int least, const unsigned int most,
                         const Definitions &definitions)
    : Widened(as_int_bound(least), as_int_bound(most)), least(least), most(most),
      definitions(definitions) {}

unsigned int WholeNumber::read(const std::string &text, const Place &place) const {
  const double number = evaluate_number(text, definitions, place);
  if (number != std::round(number) || number < least || number > most)
    place.fail("'" + text + "' is not a whole number from " + std::to_string(least) + " to " +
               std::to_string(most));
  return static_cast<unsigned int>(number);
}

RealNumber::RealNumber(const Range &range, const Definitions &definitions)
    : Widened(range.includes_lower ? std::max(range.lower, min_double_value)
                                   : next_inside(range.lower, Range::infinity),
              next_inside(range.upper, -Range::infinity)),
      range(range), definitions(definitions) {}

double RealNumber::read(const std::string &text, const Place &place) const {
  const double number = evaluate_number(text, definitions, place);
  if (number >= range.upper ||
      (range.includes_lower ? number < range.lower : number <= range.lower))
    place.fail("'" + text + "' is out of range; it must be " +
               (range.includes_lower ? "at least " : "greater than ") + to_text(range.lower) +
               (std::isfinite(range.upper) ? " and less than " + to_text(range.upper) : ""));
  return number;
}

RealNumbers::RealNumbers(const Range &range, std::vector<unsigned int> counts,
                         const Definitions &definitions)
    : Widened(RealNumber(range, definitions), counts.front(), counts.back()),
      each(range, definitions), counts(std::move(counts)) {}

bool RealNumbers::match(const std::string &text) const {
  return std::count(counts.begin(), counts.end(), split(text, ',').size()) > 0 &&
         Widened::match(text);
}

std::vector<double> RealNumbers::read(const std::string &text, const Place &place) const {
  const std::vector<std::string> items = split(text, ',');
  if (std::count(counts.begin(), counts.end(), items.size()) == 0) {
    std::vector<std::string> allowed;
    for (const unsigned int n : counts)
      if (n > 0)
        allowed.push_back(std::to_string(n));
    place.fail("'" + text + "' has " + std::to_string(items.size()) + " numbers; give " +
               join(allowed, " or ") + ", and write decimals with a point");
  }
  std::vector<double> numbers;
  numbers.reserve(items.size());
  for (const std::string &item : items)
    numbers.push_back(each.read(item, place));
  return numbers;
}

Coordinates::Coordinates(const unsigned int dimension, const Definitions &definitions)
    : Widened(dealii::Patterns::Double(), 0, dimension), dimension(dimension),
      definitions(definitions) {}

bool Coordinates::match(const std::string &text) const {
  // A List cannot say "all or none".
  const std::size_t n = split(text, ',').size();
  return n == 0 || (n == dimension && Widened::match(text));
}

std::vector<double> Coordinates::read(const std::string &text, const Place &place) const {
  const std::vector<std::string> coordinates = split(text, ',');
  if (!coordinates.empty() && coordinates.size() != dimension)
    place.fail("'" + text + "' is not a point; give " + std::to_string(dimension) +
               " coordinates with commas between them, and write decimals with a point");
  std::vector<double> x(dimension);
  for (std::size_t d = 0; d < coordinates.size(); ++d)
    x[d] = evaluate_number(coordinates[d], definitions, place);
  return x;
}

dealii::Patterns::List parts(const std::string &separator, const unsigned int most) {
  return {dealii::Patterns::Anything(), 0, most, separator};
}

} // namespace ifem::patterns
