#include <ifem/base/errors.h>
#include <ifem/output/folder.h>

#include <unistd.h>

#include <cstring>

namespace ifem {

namespace {

namespace fs = std::filesystem;

const std::string list_name = ".ifem-files";
const std::string draft_name = ".ifem-draft";

[[noreturn]] void fail_to_write(const fs::path &file) {
  throw RunFailure("'" + file.string() + "' cannot be written: " + std::strerror(errno));
}

bool is_present(const fs::path &path) {
  return fs::exists(fs::symlink_status(path));
}

fs::path without_final_slash(fs::path path) {
  path = path.lexically_normal();
  if (path.filename() == "." || path.filename() == "..")
    path = fs::absolute(path).lexically_normal();
  return path.has_filename() ? path : path.parent_path();
}

/// The names of the files in a folder and in those of its subfolders that ifem uses.
std::vector<std::string> files_in(const fs::path &folder) {
  std::vector<std::string> names;
  for (const fs::path &subfolder : {fs::path(), fs::path("fields")})
    if (fs::is_directory(folder / subfolder))
      for (const fs::directory_entry &entry : fs::directory_iterator(folder / subfolder))
        if (entry.path().filename() != "fields" || !entry.is_directory())
          names.push_back((subfolder / entry.path().filename()).string());
  return names;
}

} // namespace

OutputFolder::OutputFolder(fs::path folder, const Ranks &ranks,
                           const std::function<bool(const std::string &)> &will_write)
    : path(without_final_slash(std::move(folder))), ranks(ranks) {
  ranks.together<InputError>([&] {
    try {
      if (ranks.is_root())
        prepare(will_write);
    } catch (const fs::filesystem_error &error) {
      throw InputError("--output: cannot use the folder '" + path.string() +
                       "': " + error.code().message());
    }
  });
}

void OutputFolder::prepare(const std::function<bool(const std::string &)> &will_write) {
  fs::create_directories(path);
  if (access(path.c_str(), W_OK | X_OK) != 0)
    throw fs::filesystem_error("", std::error_code(errno, std::generic_category()));

  std::set<std::string> listed;
  std::ifstream list(path / list_name);
  for (std::string name; std::getline(list, name);)
    listed.insert(name);
  std::vector<std::string> earlier;
  for (const std::string &name : files_in(path))
    if (listed.count(name) > 0)
      earlier.push_back(name);
    else if (will_write(name))
      throw InputError("--output: '" + (path / name).string() +
                       "' was not written by ifem, and the run would overwrite it; move it, or "
                       "choose another folder");

  if (!earlier.empty()) {
    for (unsigned int n = 1; earlier_run.empty() || is_present(earlier_run); ++n)
      earlier_run = path.string() + "." + std::to_string(n);
    // The list goes first and is removed last, so that a move cut short leaves two known halves.
    fs::create_directory(earlier_run);
    fs::copy_file(path / list_name, earlier_run / list_name);
    for (const std::string &name : earlier) {
      fs::create_directories((earlier_run / name).parent_path());
      fs::rename(path / name, earlier_run / name);
    }
  }
  fs::remove(path / list_name);
  if (!std::ofstream(path / list_name))
    throw fs::filesystem_error("", std::error_code(errno, std::generic_category()));
}

fs::path OutputFolder::claim(const std::string &name) {
  if (claimed.insert(name).second)
    ranks.together<RunFailure>([&] {
      if (!ranks.is_root())
        return;
      std::error_code found_when_writing;
      fs::create_directories((path / name).parent_path(), found_when_writing);
      if (!(std::ofstream(path / list_name, std::ios::app) << name << std::endl))
        fail_to_write(path / list_name);
    });
  return path / name;
}

void OutputFolder::write(const std::string &name, const std::string &content) {
  const fs::path file = claim(name);
  ranks.together<RunFailure>([&] {
    if (ranks.is_root() && (!(std::ofstream(path / draft_name) << content << std::flush) ||
                            std::rename((path / draft_name).c_str(), file.c_str()) != 0))
      fail_to_write(file);
  });
}

LineFile::LineFile(OutputFolder &folder, const std::string &name, const Ranks &ranks)
    : path(folder.claim(name)), ranks(ranks) {
  if (ranks.is_root())
    stream.open(path);
}

void LineFile::append(const std::string &line) {
  ranks.together<RunFailure>([&] {
    if (ranks.is_root() && !(stream << line + '\n' << std::flush))
      fail_to_write(path);
  });
}

std::string file_safe(const std::string &name) {
  std::string result;
  for (const char c : name) {
    const auto code = static_cast<unsigned char>(c);
    if (code < ' ' || std::strchr("/\\:*?\"<>|%&'", c) != nullptr || (c == '.' && result.empty()))
      result += {'%', "0123456789ABCDEF"[code / 16], "0123456789ABCDEF"[code % 16]};
    else
      result += c;
  }
  return result;
}

} // namespace ifem
