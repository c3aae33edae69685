#pragma once

#include <ifem/output/folder.h>

#include <fstream>

namespace ifem {

/// A text file that grows line by line, each flushed at once. All ranks call it; the root writes.
class LineFile {
public:
  /// Goes on at the end of the file, if there is one.
  LineFile(OutputFolder &folder, const std::string &name, const Ranks &ranks);

  /// Throws a RunFailure if the line cannot be written.
  void append(const std::string &line);

private:
  OutputFolder &folder;
  std::string name;
  Ranks ranks;
  std::ofstream stream;
};

} // namespace ifem
