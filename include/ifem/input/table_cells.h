#pragma once

#include <optional>
#include <string>
#include <vector>

/// The text of a table, taken apart into cells and numbers.
namespace ifem {

/// A row, with the number of the line on which it begins.
struct Record {
  std::size_t line;
  std::string text;
};

/// Joins the lines of a quoted cell, and leaves out lines that are blank or comments.
std::vector<Record> records_of(const std::vector<std::string> &lines);

/// The first number of a record that is one or two whole numbers and nothing else. SimVascular and
/// HemoCell begin a file with such a line, which counts its rows.
std::optional<std::size_t> count_in(const Record &record);

/// The cells without their quotes and outer blanks. The separator ' ' stands for any run of blanks
/// and tabs. A '#' starts a comment, unless it is quoted or fewer than `n_needed` cells would be
/// left.
std::vector<std::string> cells_of(const std::string &row, char separator, std::size_t n_needed);

/// The number in a cell, if it is one with this decimal mark. The other one of '.' and ',' may
/// stand between thousands, as may an apostrophe or a blank.
std::optional<double> number_in(const std::string &cell, char decimal_mark);

} // namespace ifem
