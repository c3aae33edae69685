#include <ifem/base/errors.h>
#include <ifem/output/line_file.h>

namespace ifem {

LineFile::LineFile(OutputFolder &folder, const std::string &name, const Ranks &ranks)
    : folder(folder), name(name), ranks(ranks) {}

void LineFile::append(const std::string &line) {
  const std::filesystem::path path = folder.claim(name);
  ranks.together<RunFailure>([&] {
    if (ranks.is_root() && !stream.is_open())
      stream.open(path, std::ios::app);
    if (ranks.is_root() && !(stream << line + '\n' << std::flush))
      fail_to_write(path);
  });
}

} // namespace ifem
