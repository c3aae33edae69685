#pragma once

#include <ifem/input/case.h>

#include <map>
#include <set>

namespace ifem {

/// The boundary ids or the region ids of a mesh, and the names that its file gave them.
struct MeshIds {
  /// The ids that `list` means. Throws for one that the mesh does not have.
  std::set<unsigned int> resolve(const IdList &list) const;

  /// For each id the index of the one list that has it, `rest` taken into account.
  std::map<unsigned int, unsigned int> assign(const std::vector<IdList> &lists) const;

  /// As in "the mesh has the ids 1 (inlet), 2".
  std::string describe() const;

  std::set<unsigned int> ids;
  std::multimap<std::string, unsigned int> names;
};

} // namespace ifem
