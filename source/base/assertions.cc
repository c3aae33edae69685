#include <ifem/base/assertions.h>

#include <stdexcept>
#include <string>

namespace ifem {

void fail_assertion(const char *condition, const char *file, const int line) {
  throw std::logic_error(std::string(file) + ':' + std::to_string(line) + ": the assertion '" +
                         condition + "' does not hold");
}

} // namespace ifem
