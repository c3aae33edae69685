#pragma once

#include <ifem/base/parallel.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <set>

namespace ifem {

/// The folder of a run. It keeps a list of the files that ifem wrote there, so that the next run
/// can move exactly those aside and leave all others alone. Only the root rank touches it.
class OutputFolder {
public:
  /// Makes the folder, and moves an earlier run to the first free one of `path`.1, `path`.2, ...
  /// Throws an InputError, with nothing changed, if it cannot be written or if a file that is not
  /// ifem's is in the way of one that `will_write`.
  OutputFolder(std::filesystem::path path, const Ranks &ranks,
               const std::function<bool(const std::string &)> &will_write);

  /// Enters a file in the list, and gives its path. `name` is relative to the folder.
  std::filesystem::path claim(const std::string &name);

  /// Writes a whole file so that a reader finds either the old one or the new.
  void write(const std::string &name, const std::string &content);

  const std::filesystem::path path;
  /// Empty if there was no earlier run.
  std::filesystem::path earlier_run;

private:
  void prepare(const std::function<bool(const std::string &)> &will_write);

  Ranks ranks;
  std::set<std::string> claimed;
};

/// A text file that grows line by line, each flushed at once. All ranks call it; the root writes.
class LineFile {
public:
  LineFile(OutputFolder &folder, const std::string &name, const Ranks &ranks);

  /// Throws a RunFailure if the line cannot be written.
  void append(const std::string &line);

private:
  std::filesystem::path path;
  Ranks ranks;
  std::ofstream stream;
};

/// A user's name as part of a file name: what a file system might not take becomes %XX.
std::string file_safe(const std::string &name);

} // namespace ifem
