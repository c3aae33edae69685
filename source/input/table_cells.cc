#include <ifem/input/table_cells.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

namespace ifem {

namespace {

constexpr const char *blanks = " \t", *separators = " \t,;|", *digits = "0123456789";
constexpr std::size_t npos = std::string::npos;

/// A quote that is still open after so many lines was none.
constexpr std::size_t max_lines_in_cell = 20;

bool is_one_of(const char c, const char *set) {
  return c != 0 && std::strchr(set, c) != nullptr;
}

std::string trimmed(const std::string &text) {
  const std::size_t begin = text.find_first_not_of(blanks);
  return begin == npos ? "" : text.substr(begin, text.find_last_not_of(blanks) + 1 - begin);
}

/// East Asian keyboards write U+FF01 to U+FF1F for the digits and the signs '!' to '?'.
std::string narrowed(std::string text) {
  for (std::size_t i = text.find("\xEF\xBC"); i != npos; i = text.find("\xEF\xBC", i + 1))
    if (const auto last = static_cast<unsigned char>(text[i + 2]); last > 0x80 && last < 0xA0)
      text.replace(i, 3, 1, static_cast<char>(last - 0x60));
  return text;
}

/// A spreadsheet's error value, such as #N/A or #DIV/0!, is no comment.
bool starts_comment(const std::string &row, const std::size_t i) {
  if (row[i] != '#')
    return false;
  std::size_t end =
      std::min(row.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", i + 1), row.size());
  const std::string name = row.substr(i + 1, end - i - 1);
  return name != "N/A" && (name.empty() || !is_one_of(row[end], "!?"));
}

/// The quote that closes the one at `open`. Two in a row stand for one.
std::size_t closing_quote(const std::string &row, const std::size_t open) {
  std::size_t i = row.find('"', open + 1);
  while (i != npos && row[i + 1] == '"')
    i = row.find('"', i + 2);
  return i;
}

/// Where a cell's quote opens that is not closed in the row.
std::size_t open_quote(const std::string &row) {
  for (std::size_t i = 0; i < row.size() && !starts_comment(row, i); ++i)
    if (row[i] == '"' && (i == 0 || is_one_of(row[i - 1], separators))) {
      const std::size_t close = closing_quote(row, i);
      if (close == npos)
        return i;
      i = close;
    }
  return npos;
}

/// The number of further lines that belong to the row that begins at line `first`. A ditto mark
/// opens no quote.
std::size_t n_continuations(const std::vector<std::string> &lines, const std::size_t first) {
  std::string row = lines[first];
  for (std::size_t n = 0; n < max_lines_in_cell && first + n < lines.size(); ++n) {
    if (n > 0)
      row += " " + lines[first + n];
    const std::size_t open = open_quote(row);
    if (open == npos)
      return n;
    if (open + 1 == row.size() || is_one_of(row[open + 1], separators))
      break;
  }
  return 0;
}

/// The text without the marks between its thousands, if they are in their places.
std::string without_grouping(std::string text, const char decimal_mark) {
  const std::size_t begin = text[0] == '-' ? 1 : 0;
  std::size_t i = text.find_first_not_of(digits, begin);
  if (i == npos || i == begin || i > begin + 3 || text[begin] == '0' || text[i] == decimal_mark ||
      !is_one_of(text[i], ".,' "))
    return text;
  for (const char mark = text[i];
       text[i] == mark && std::min(text.find_first_not_of(digits, i + 1), text.size()) == i + 4;
       i += 3)
    text.erase(i, 1);
  return text;
}

} // namespace

std::vector<Record> records_of(const std::vector<std::string> &lines) {
  std::vector<Record> records;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::size_t first = lines[i].find_first_not_of(" \t,;|\"");
    if (first == npos || starts_comment(lines[i], first))
      continue;
    records.push_back({i + 1, lines[i]});
    for (std::size_t n = n_continuations(lines, i); n > 0; --n)
      records.back().text += " " + lines[++i];
    records.back().text = narrowed(records.back().text);
  }
  return records;
}

std::vector<std::string> cells_of(const std::string &row, const char separator,
                                  const std::size_t n_needed) {
  std::vector<std::string> cells(1);
  bool is_at_start = true;
  // A row of a Markdown table begins with its separator.
  const std::size_t first = row.find_first_not_of(blanks);
  for (std::size_t i = separator == '|' && first != npos && row[first] == '|' ? first + 1 : 0;
       i < row.size(); ++i) {
    const bool is_blank = is_one_of(row[i], blanks);
    if (separator == ' ' ? is_blank && !is_at_start : row[i] == separator) {
      cells.emplace_back();
      is_at_start = true;
    } else if (const std::size_t close =
                   is_at_start && row[i] == '"' ? closing_quote(row, i) : npos;
               close != npos) {
      cells.back() = row.substr(i + 1, close - i - 1);
      is_at_start = false;
      i = close;
    } else if (starts_comment(row, i) && cells.size() >= n_needed)
      break;
    else if (!is_blank || !is_at_start) {
      cells.back() += row[i];
      is_at_start = false;
    }
  }
  if (separator == ' ' && is_at_start && cells.size() > 1)
    cells.pop_back();
  std::transform(cells.begin(), cells.end(), cells.begin(), trimmed);
  return cells;
}

std::optional<double> number_in(const std::string &cell, const char decimal_mark) {
  std::string text = without_grouping(trimmed(cell.substr(cell[0] == '+' ? 1 : 0)), decimal_mark);
  for (char &c : text)
    if (c == (decimal_mark == '.' ? ',' : '.'))
      return std::nullopt;
    else if (c == decimal_mark)
      c = '.';
    else if (c == 'D' || c == 'd') // Fortran's exponent
      c = 'e';
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

std::optional<std::size_t> count_in(const Record &record) {
  const std::vector<std::string> cells = cells_of(record.text, ' ', 1);
  const auto is_count = [](const std::string &cell) {
    return !cell.empty() && cell.size() < 10 &&
           cell.find_first_not_of("0123456789") == std::string::npos;
  };
  if (cells.empty() || cells.size() > 2 || !std::all_of(cells.begin(), cells.end(), is_count))
    return std::nullopt;
  return std::stoul(cells[0]);
}

} // namespace ifem
