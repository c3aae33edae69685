#include <ifem/base/text.h>
#include <ifem/input/table_cells.h>
#include <ifem/input/table_file.h>
#include <ifem/input/text_file.h>

#include <algorithm>
#include <array>
#include <utility>

namespace ifem {

namespace {

/// In the order in which they are tried. The last lets each row have its own.
constexpr char blank_separator = ' ', mixed = 0;
constexpr std::array<char, 6> separator_candidates = {'\t', ';', '|', ',', blank_separator, mixed};

bool is_number(const std::string &cell) {
  return number_in(cell, '.') || number_in(cell, ',');
}

/// Whether a cell of a comma-separated row, such as "5;1" or "5 1", is rather the end of one number
/// with a decimal comma and the start of the next.
bool is_two_halves(const std::string &cell) {
  const std::size_t gap = cell.find_first_of(" \t;|");
  return gap != std::string::npos && gap > 0 &&
         cell.find_first_not_of("0123456789eE+- \t;|") == std::string::npos;
}

/// What matters of a row under one separator.
struct TableRow {
  TableRow(const Record &record, const char separator, const unsigned int column)
      : record(&record) {
    const std::vector<std::string> cells = cells_of(record.text, separator, column);
    n_cells = cells.size();
    n_filled = n_cells - std::count(cells.begin(), cells.end(), "");
    n_leading_numbers = std::find_if_not(cells.begin(), cells.end(), is_number) - cells.begin();
    const auto last = cells.begin() + std::min<std::size_t>(column, n_cells);
    has_gap = std::count(cells.begin(), last, "") > 0;
    has_text = std::any_of(cells.begin(), last, [](const std::string &cell) {
      return !cell.empty() && !is_number(cell);
    });
    time = cells[0];
    value = column <= n_cells ? cells[column - 1] : "";
    // Between blanks, a comma at either end of a cell is a separator.
    const auto fits = [&](const std::string &cell) {
      return separator == blank_separator
                 ? cell.empty() || (cell.front() != ',' && cell.back() != ',')
                 : separator != ',' || !is_two_halves(cell);
    };
    const bool is_split_well = separator == blank_separator
                                   ? fits(time) && fits(value)
                                   : std::all_of(cells.begin(), last, fits);
    has_time = is_number(time);
    has_value = is_number(value) && is_split_well;
  }

  bool is_data() const { return has_time && has_value; }

  const Record *record;
  std::string time, value;
  std::size_t n_cells, n_filled, n_leading_numbers;
  /// Of the cells up to the value's: whether one is empty, and whether one is no number.
  bool has_gap, has_text;
  bool has_time, has_value;
};

/// The row under the first separator that finds the most of its time and its value.
TableRow row_of_any_kind(const Record &record, const unsigned int column) {
  TableRow best(record, separator_candidates[0], column);
  for (std::size_t i = 1; separator_candidates[i] != mixed && !best.is_data(); ++i)
    if (TableRow row(record, separator_candidates[i], column);
        row.is_data() || (!best.has_time && !best.has_value))
      best = std::move(row);
  return best;
}

/// An attempt to read the file with one separator.
class Reading {
public:
  Reading(const std::vector<Record> &records, const char separator, const unsigned int column)
      : separator(separator), column(column) {
    for (auto record = records.begin(); record != records.end() && error.empty(); ++record)
      add(separator == mixed ? row_of_any_kind(*record, column)
                             : TableRow(*record, separator, column));
    if (error.empty() && rows.size() >= 2)
      finish();
  }

  bool is_good() const { return error.empty() && rows.size() >= 2; }
  std::size_t n_rows() const { return rows.size(); }

  /// Whether a header names each cell of the rows, or no cell that counts is empty.
  bool is_plain() const {
    return (names && names->n_filled == rows[0].n_cells && names->n_cells == rows[0].n_cells) ||
           std::none_of(rows.begin(), rows.end(), [](const TableRow &row) { return row.has_gap; });
  }

  /// The warnings and the error begin with the number of a line.
  TableRows result;
  std::string error;

private:
  static std::string about(const TableRow &row, const std::string &cause) {
    return std::to_string(row.record->line) + ": " + cause;
  }

  void fail(const TableRow &row, const std::string &cause) {
    if (error.empty())
      error = about(row, cause);
  }

  void fail_for_numbers(const TableRow &row) {
    fail(row, "'" + squeeze(row.record->text) + "' needs a number in column 1 and in column " +
                  std::to_string(column));
  }

  void add(TableRow row) {
    if (row.is_data())
      rows.push_back(std::move(row));
    else if (row.has_time && row.value.empty() && row.n_cells >= column)
      without_value.push_back(std::move(row));
    else if (rows.empty())
      add_to_head(std::move(row));
    else if (!row.time.empty() || !row.value.empty() ||
             row_of_any_kind(*row.record, column).has_time)
      fail_for_numbers(row);
  }

  /// Titles, names and units come before the data. A broken row of data must not pass for one.
  void add_to_head(TableRow row) {
    if (row_of_any_kind(*row.record, column).is_data() || (row.time[0] == '#' && row.has_value))
      fail_for_numbers(row);
    else if (row.has_time || row.has_value)
      doubtful = std::move(row);
    else {
      doubtful.reset();
      if (!names || row.n_filled >= names->n_filled)
        names = std::move(row);
    }
  }

  void finish() {
    if (doubtful && (doubtful->has_time || doubtful->time.empty()))
      fail_for_numbers(*doubtful);
    else if (doubtful)
      result.warnings.push_back(about(*doubtful, "'" + squeeze(doubtful->record->text) +
                                                     "' is taken for a header, and left out"));
    if (!without_value.empty())
      result.warnings.push_back(
          about(without_value[0], "column " + std::to_string(column) + " is empty in " +
                                      std::to_string(without_value.size()) +
                                      " row(s), of which this is the first; they are left out"));
    check_lengths();
    result.times = numbers(&TableRow::time, &TableRow::value);
    result.values = numbers(&TableRow::value, &TableRow::time);
    for (std::size_t i = 1; i < rows.size(); ++i)
      if (result.times[i] <= result.times[i - 1])
        fail(rows[i],
             "the time " + to_text(result.times[i]) + " is not later than that of the row before");
  }

  template <typename Test>
  bool any_row(const Test &test) const {
    return std::any_of(rows.begin(), rows.end(), test);
  }

  /// Rows may differ in length only where that cannot have moved the value to another cell.
  void check_lengths() {
    const bool may_be_split =
        separator == ',' && !any_row([](const TableRow &row) {
          return (row.time + row.value).find_first_of(".,") != std::string::npos;
        });
    const bool is_delimited = separator != blank_separator && separator != mixed && !may_be_split &&
                              (separator != '\t' || without_value.empty()) &&
                              !any_row([&](const TableRow &row) {
                                return row.has_text || (separator == '\t' && row.has_gap);
                              });
    const bool begins_alike = !any_row([&](const TableRow &row) {
      return row.n_leading_numbers < column || row.n_leading_numbers != rows[0].n_leading_numbers;
    });
    std::vector<const TableRow *> all;
    for (const std::vector<TableRow> *list : {&rows, &without_value})
      for (const TableRow &row : *list)
        all.push_back(&row);
    for (const TableRow *row : all)
      if (row->n_cells != rows[0].n_cells && !is_delimited &&
          (!begins_alike || (!row->is_data() && separator == '\t')))
        fail(*row,
             "the row has " + std::to_string(row->n_cells) + " cells and the first has " +
                 std::to_string(rows[0].n_cells) +
                 "; with decimal commas or empty cells, separate cells by semicolons, and put "
                 "text in quotes");
    if (may_be_split && names && names->n_cells >= 2 && names->n_cells < rows[0].n_leading_numbers)
      result.warnings.push_back(
          about(rows[0], "the rows have more cells than the header; each comma is taken for a "
                         "separator, so with decimal commas, separate cells by semicolons"));
  }

  /// Whether a cell of a column is a number with this decimal mark only.
  bool proves(std::string TableRow::*cell, const char mark) const {
    return any_row(
        [&](const TableRow &row) { return !number_in(row.*cell, mark == '.' ? ',' : '.'); });
  }

  /// A column's decimal mark is known from its own cells, or else from the other column's.
  std::vector<double> numbers(std::string TableRow::*cell, std::string TableRow::*other) {
    const bool has_own = proves(cell, '.') || proves(cell, ',');
    const bool point = proves(has_own ? cell : other, '.'),
               comma = proves(has_own ? cell : other, ',');
    std::vector<double> values;
    bool has_warned = false;
    for (const TableRow &row : rows) {
      const std::string &text = row.*cell;
      const std::optional<double> by_point = number_in(text, '.'), by_comma = number_in(text, ',');
      if (!by_point || !by_comma || *by_point == *by_comma) {
        values.push_back(by_point ? *by_point : *by_comma);
        continue;
      }
      // One mark, with three digits after it.
      const bool has_comma = text.find(',') != std::string::npos;
      const bool is_decimal = has_comma ? comma : point || !comma;
      const bool is_grouped =
          !is_decimal && (has_comma ? point : comma) && (has_own || separator == ',');
      values.push_back(has_comma != is_grouped ? *by_comma : *by_point);
      const std::string advice =
          "; write it without a mark between thousands, or with four decimals";
      if (!is_decimal && !is_grouped && separator == ',')
        fail(row,
             join({"'", text, "' may be ", to_text(*by_point), " or ", to_text(*by_comma), advice},
                  ""));
      else if (!is_decimal && !std::exchange(has_warned, true))
        result.warnings.push_back(about(row, "'" + text + "' is read as " + to_text(values.back()) +
                                                 "; if that is wrong, write the numbers with one "
                                                 "decimal mark and none between thousands"));
    }
    return values;
  }

  char separator;
  unsigned int column;
  std::vector<TableRow> rows, without_value;
  /// Of the head: the row with the most cells, and a last one that is half a row of data.
  std::optional<TableRow> names, doubtful;
};

/// Tabs may mark empty cells, or only align the columns.
Reading tabs_or_blanks(Reading tabs, const std::vector<Record> &records,
                       const unsigned int column) {
  if (tabs.is_plain())
    return tabs;
  Reading other(records, blank_separator, column);
  if (!other.is_good() || other.result.values == tabs.result.values)
    return tabs;
  other.result.warnings.push_back(std::to_string(records[0].line) +
                                  ": tabs in a row are taken as one; if they mark empty cells, add "
                                  "a header that names every column");
  return other;
}

/// The first good reading, or else the one that got furthest.
Reading best_reading(const std::vector<Record> &records, const unsigned int column) {
  std::optional<Reading> best;
  for (const char separator : separator_candidates) {
    // Rows that all have one separator do not get a second chance each.
    if (separator == mixed && best->n_rows() >= 2 && !best->result.times.empty())
      break;
    Reading reading(records, separator, column);
    if (reading.is_good())
      return separator == '\t' ? tabs_or_blanks(std::move(reading), records, column) : reading;
    if (!best || reading.n_rows() > best->n_rows() || (separator == mixed && best->n_rows() == 0))
      best = std::move(reading);
  }
  return *best;
}

} // namespace

TableRows read_table(const std::filesystem::path &file, const unsigned int column,
                     const Place &place) {
  const std::vector<Record> records = records_of(read_lines_with_tabs(file, place));
  Reading reading = best_reading(records, column);
  // A line of counts looks like a row of data, but the times that follow it are not later.
  if (const auto count = reading.error.empty() ? std::nullopt : count_in(records[0]))
    if (Reading rest = best_reading({records.begin() + 1, records.end()}, column); rest.is_good()) {
      if (*count != rest.n_rows())
        rest.error = std::to_string(records[0].line) + ": '" + squeeze(records[0].text) +
                     "' is no row before the next, and no count of the " +
                     std::to_string(rest.n_rows()) + " rows that follow";
      reading = std::move(rest);
    }
  if (!reading.error.empty())
    place.fail(file.string() + ":" + reading.error);
  if (!reading.is_good())
    place.fail("'" + file.string() +
               "' has fewer than two rows with numbers in column 1 and in column " +
               std::to_string(column));
  for (std::string &warning : reading.result.warnings)
    warning.insert(0, file.string() + ":");
  return std::move(reading.result);
}

} // namespace ifem
