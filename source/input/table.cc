#include <ifem/base/text.h>
#include <ifem/input/table.h>
#include <ifem/input/text_file.h>

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <regex>

namespace ifem {

namespace {

/// The cells of a row. Where semicolons or blanks separate them, a comma is a decimal comma.
std::vector<std::string> cells_of(const std::string &line) {
  std::string row = squeeze(line);
  char separator = ',';
  if (row.find(';') != std::string::npos)
    separator = ';';
  else if (row.find(',') == std::string::npos ||
           (row.find(',') != row.rfind(',') && boost::contains(row, " ") &&
            !boost::contains(row, ", ") && !boost::contains(row, " ,")))
    separator = ' ';

  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : row)
    if (c == '"')
      quoted = !quoted;
    else if (c == separator && !quoted)
      cells.emplace_back();
    else
      cells.back() += c == ',' && separator != ',' ? '.' : c;
  return cells;
}

/// A spreadsheet's error value, such as #N/A or #DIV/0!, is no comment.
std::string without_comment(const std::string &line) {
  static const std::regex error_value("#[A-Z][A-Z/0]+[!?]?( *[,;]| +[-+0-9]|$)");
  const std::size_t hash = line.find('#');
  return hash == std::string::npos || std::regex_search(line.substr(hash, 20), error_value,
                                                        std::regex_constants::match_continuous)
             ? line
             : line.substr(0, hash);
}

std::optional<double> number_in(const std::string &cell) {
  const std::string text = boost::trim_copy_if(cell, boost::is_any_of(" +"));
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

} // namespace

Table::Table(const std::filesystem::path &file, const unsigned int column, const bool repeats,
             const Place &place)
    : repeats(repeats) {
  const std::vector<std::string> lines = read_lines(file, place);
  std::size_t n_cells = 0;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string line = without_comment(lines[i]);
    if (line.find_first_not_of(" ,;\"") == std::string::npos)
      continue;
    const std::vector<std::string> cells = cells_of(line);
    const std::optional<double> time = number_in(cells[0]);
    const std::optional<double> value =
        column <= cells.size() ? number_in(cells[column - 1]) : std::nullopt;
    if (times.empty() && !time && !value)
      continue; // a title or the header

    const Place row{place.name + ": " + file.string() + ":" + std::to_string(i + 1)};
    if (!time || !value)
      row.fail("'" + squeeze(line) + "' needs a number in column 1 and in column " +
               std::to_string(column));
    if (!times.empty() && cells.size() != n_cells)
      row.fail("the row has " + std::to_string(cells.size()) + " cells and the one before has " +
               std::to_string(n_cells) + "; with decimal commas, separate cells by semicolons");
    if (!times.empty() && *time <= times.back())
      row.fail("the time " + to_text(*time) + " is not later than that of the row before");
    n_cells = cells.size();
    times.push_back(*time);
    values.push_back(*value);
  }
  if (times.size() < 2)
    place.fail("'" + file.string() + "' has fewer than two rows of numbers");
}

double Table::operator()(double time) const {
  const double period = times.back() - times.front();
  if (repeats)
    time -= period * std::floor((time - times.front()) / period);
  time = std::clamp(time, times.front(), times.back());
  const std::size_t i = std::lower_bound(times.begin() + 1, times.end(), time) - times.begin();
  const double s = (time - times[i - 1]) / (times[i] - times[i - 1]);
  return (1 - s) * values[i - 1] + s * values[i];
}

} // namespace ifem
