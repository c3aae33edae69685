#pragma once

#include <ifem/base/parallel.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <set>

namespace ifem {

/// The folder of a run. It keeps a list of the files that ifem wrote there, so that the next run
/// can move exactly those aside and leave all others alone. The root rank looks after it.
class OutputFolder {
public:
  enum Durability { buffered, synced };

  /// Makes the folder and locks it. Throws an InputError, with nothing changed, if it cannot be
  /// written, if another job has it, or if a file that is not ifem's is in the way of one that
  /// `will_write`.
  OutputFolder(std::filesystem::path path, const Ranks &ranks,
               const std::function<bool(const std::string &)> &will_write);
  ~OutputFolder();
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;

  /// Moves an earlier run to the first free one of `path`.1, `path`.2, ..., and gives that; or an
  /// empty path if there is none.
  std::filesystem::path move_earlier_run();

  /// Enters a file in the list, and gives its path. `name` is relative to the folder.
  std::filesystem::path claim(const std::string &name);

  /// Writes a whole file so that a reader finds either the old one or the new. It has the first
  /// section of all ranks in turn, then their second, and so on; each rank writes its own. With
  /// `synced`, this file and all that ifem wrote before are on the disk on return.
  void write(const std::string &name, Durability durability,
             const std::vector<std::string_view> &sections);
  /// The root's content alone.
  void write(const std::string &name, const std::string &content);

  const std::filesystem::path path;

private:
  template <typename Work>
  void prepare_on_root(const Work &work);
  std::set<std::string> listed_files() const;
  void lock();
  void sync_files();

  Ranks ranks;
  int lock_descriptor = -1;
  std::set<std::string> claimed, unsynced;
};

/// Throws a RunFailure with the cause that errno gives.
[[noreturn]] void fail_to_write(const std::filesystem::path &file);

/// A user's name as part of a file name: what a file system might not take becomes %XX.
std::string file_safe(const std::string &name);

} // namespace ifem
