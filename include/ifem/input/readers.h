#pragma once

#include <ifem/base/text.h>
#include <ifem/input/case.h>
#include <ifem/input/section.h>

/// The readers of single sections, and what they share.
namespace ifem {

template <int dim>
Tensor<1, dim> read_point(const Section &section, const Entry &entry) {
  const std::vector<double> coordinates = section.point(entry);
  Tensor<1, dim> x;
  std::copy_n(coordinates.begin(), dim, &x[0]);
  return x;
}

template <typename Value>
Value read_choice(const Section &section, const Entry &entry,
                  const std::vector<std::pair<std::string, Value>> &choices) {
  std::vector<std::string> names;
  names.reserve(choices.size());
  for (const auto &choice : choices)
    names.push_back(choice.first);
  return choices[section.choice(entry, names)].second;
}

/// The item of a list whose `name` the entry gives.
template <typename Item>
const Item &read_named(const Section &section, const Entry &entry, const std::vector<Item> &list) {
  std::vector<std::string> names;
  names.reserve(list.size());
  for (const Item &item : list)
    names.push_back(item.name);
  return list[section.choice(entry, names)];
}

/// Adds an item to such a list, in place of one whose name an entry cannot tell from its own.
template <typename Item>
void add_or_replace(std::vector<Item> &list, Item item) {
  for (Item &known : list)
    if (lower_case(known.name) == lower_case(item.name)) {
      known = std::move(item);
      return;
    }
  list.push_back(std::move(item));
}

/// Returns a formula's text with each whole `word` replaced.
std::string replace_word(const std::string &text, const std::string &word, const std::string &by);

inline void require(const Section &section, const std::string &entry) {
  if (!section.is_set(entry))
    section.reject(entry, "the entry must be set");
}

inline IdList read_ids(const Section &section, const Entry &entry) {
  return {split(section.text(entry), ','), section.place(entry.name)};
}

inline IdList read_boundary_ids(const Section &section, const bool is_required = true) {
  if (is_required)
    require(section, "Ids");
  return read_ids(section, {"Ids", "", "",
                            "Boundary ids or names from the mesh file, with commas between them; "
                            "or 'rest' for all that no other section has."});
}

template <int dim>
MeshInput<dim> read_mesh(const Section &section);

/// Reads `Scale`, `Rotation` and `Offset`.
template <int dim>
void read_placing(const Section &section, MeshInput<dim> &mesh);

/// Reads `Refine where` and `Local refinements`.
template <int dim>
void read_local_refinement(const Section &section, MeshInput<dim> &mesh);

/// Reads the subsection `Domain` of the fluid's section, once its mesh has been read.
template <int dim>
void read_domain(const Section &section, FluidInput<dim> &fluid);

TimeInput read_time(const Section &section);

/// Sets the limits on the step that follow from the case's formulas, once all have been read.
void limit_steps(const Section &top, TimeInput &time);

} // namespace ifem
