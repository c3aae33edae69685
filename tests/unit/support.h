#pragma once

#include <ifem/input/case.h>
#include <ifem/input/section.h>

#include <unistd.h>

namespace ifem::testing {

/// Entries as for --set. In them, "{A}" is there in 3D only.
using Entries = std::vector<std::string>;

inline Entries operator+(Entries first, const Entries &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

template <int dim>
Case<dim> make_case(const Entries &entries) {
  std::vector<Statement> statements;
  add_override(statements, "Dimension=" + std::to_string(dim));
  for (const std::string &entry : entries) {
    std::string text;
    bool is_optional = false;
    for (const char c : entry)
      if (c == '{' || c == '}')
        is_optional = c == '{';
      else if (dim == 3 || !is_optional)
        text += c;
    add_override(statements, text);
  }
  return read_case<dim>(Section(statements));
}

/// A folder that is gone after the test.
struct Scratch {
  Scratch() = default;
  ~Scratch() { std::filesystem::remove_all(path); }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;

  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("ifem-unit-" + std::to_string(getpid()));
};

} // namespace ifem::testing
