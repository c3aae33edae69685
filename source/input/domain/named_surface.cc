#include <ifem/base/text.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/meshes/mending.h>
#include <ifem/input/meshes/open_ends.h>
#include <ifem/input/surface_file.h>

namespace ifem {

namespace {

namespace fs = std::filesystem;

/// A folder stands for its files of surfaces. SimVascular has those in `mesh-surfaces`.
template <int dim>
std::vector<fs::path> list_surface_files(const DomainInput<dim> &input) {
  std::vector<fs::path> files;
  for (fs::path path : input.surfaces) {
    std::error_code error;
    if (!fs::is_directory(path, error)) {
      files.push_back(path);
      continue;
    }
    for (const char *inner : {"mesh-complete", "mesh-surfaces"})
      if (fs::is_directory(path / inner, error))
        path /= inner;
    std::set<fs::path> own;
    for (const fs::directory_entry &entry : fs::directory_iterator(path, error))
      if (meshes::is_surface_format(entry.path()) && entry.path().filename().string()[0] != '.')
        own.insert(entry.path());
    if (own.empty())
      input.placing.file_place.fail("the folder '" + path.string() + "' has no file that ends in " +
                                    ".stl, .vtp, .obj, .ply or .off");
    files.insert(files.end(), own.begin(), own.end());
  }
  return files;
}

unsigned int id_after(const MeshIds &patches) {
  return patches.ids.empty() ? 1 : *patches.ids.rbegin() + 1;
}

/// Adds one of several files. Its patches keep their numbers where those are free, and all have
/// the file's name too.
template <int dim>
void append_file(const MeshInput<dim> &input, PatchedSurface<dim> &all, MeshIds &patches) {
  MeshIds own;
  const PatchedSurface<dim> part = read_loose_surface(input, own);
  std::map<unsigned int, unsigned int> new_ids;
  for (const unsigned int id : own.ids) {
    new_ids[id] = id == 0 || patches.ids.count(id) > 0 ? id_after(patches) : id;
    patches.ids.insert(new_ids[id]);
    patches.names.emplace(input.file.stem().string(), new_ids[id]);
  }
  for (const auto &[name, id] : own.names)
    if (new_ids.count(id) > 0 && name != input.file.stem().string())
      patches.names.emplace(name, new_ids[id]);
  for (std::size_t f = 0; f < part.facets.size(); ++f) {
    Facet<dim> facet = part.facets[f];
    for (unsigned int &v : facet)
      v += all.vertices.size();
    all.add_facet(facet, new_ids[part.ids[f]]);
  }
  all.vertices.insert(all.vertices.end(), part.vertices.begin(), part.vertices.end());
}

/// Numbers the patches from `first` on anew, by falling area. Those of one size, such as the ends
/// of a pipe, go by the coordinates of their centres.
template <int dim>
void sort_caps(PatchedSurface<dim> &surface, const unsigned int first) {
  const auto measures = measure_patches(surface);
  using Cap = std::pair<unsigned int, PatchMeasures<dim>>;
  std::vector<Cap> caps(measures.lower_bound(first), measures.end());
  std::sort(caps.begin(), caps.end(),
            [](const Cap &a, const Cap &b) { return a.second.area > b.second.area; });
  const double grain = 1e-4 * surface.box().extent().norm();
  const auto place = [&](const Cap &cap) {
    std::array<long, dim> steps;
    for (int d = 0; d < dim; ++d)
      steps[d] = std::lround((cap.second.center[d] - surface.vertices[0][d]) / grain);
    return steps;
  };
  for (auto begin = caps.begin(), end = begin; begin != caps.end(); begin = end) {
    end = std::find_if(begin + 1, caps.end(), [&](const Cap &cap) {
      return cap.second.area < (1 - 1e-4) * begin->second.area;
    });
    std::sort(begin, end, [&](const Cap &a, const Cap &b) { return place(a) < place(b); });
  }
  std::map<unsigned int, unsigned int> new_ids;
  for (unsigned int i = 0; i < caps.size(); ++i)
    new_ids[caps[i].first] = first + i;
  for (unsigned int &id : surface.ids)
    id = id >= first ? new_ids[id] : id;
}

} // namespace

template <int dim>
std::map<unsigned int, PatchMeasures<dim>> measure_patches(const PatchedSurface<dim> &surface) {
  std::map<unsigned int, PatchMeasures<dim>> patches;
  for (std::size_t f = 0; f < surface.facets.size(); ++f) {
    PatchMeasures<dim> &patch = patches[surface.ids[f]];
    const Tensor<1, dim> area = surface.area(f);
    patch.area += area.norm();
    patch.vector_area += area;
    patch.center += area.norm() * surface.center(f);
  }
  for (auto &[id, patch] : patches)
    patch.center /= std::max(patch.area, std::numeric_limits<double>::min());
  return patches;
}

template <int dim>
NamedSurface<dim>::NamedSurface(const DomainInput<dim> &input) {
  const std::vector<fs::path> files = list_surface_files(input);
  MeshInput<dim> one = input.placing;
  for (const fs::path &file : files) {
    one.file = file;
    if (files.size() == 1)
      shape = read_loose_surface(one, patches);
    else
      append_file(one, shape, patches);
  }

  const bool is_plain = patches.ids.size() == 1;
  const unsigned int first_cap = id_after(patches);
  try {
    meshes::mend_surface(shape, first_cap, notes);
  } catch (const std::runtime_error &error) {
    input.placing.file_place.fail(
        (input.surfaces.size() == 1 ? "'" + input.surfaces[0].string() + "'" : "the surface") +
        " cannot be used: " + error.what() +
        (input.placing.placed({}).norm() > 0 || input.has_scale || input.placing.shape
             ? " (after Scale, Rotation and Offset)"
             : ""));
  }
  const bool was_closed = *std::max_element(shape.ids.begin(), shape.ids.end()) < first_cap;
  if (is_plain && was_closed)
    meshes::mark_flat_ends(shape, first_cap);
  sort_caps(shape, first_cap);

  const unsigned int wall = is_plain ? *patches.ids.begin() : 0;
  patches.ids = {shape.ids.begin(), shape.ids.end()};
  if (patches.names.count("wall") == 0)
    patches.names.emplace("wall", wall);
  for (auto id = patches.ids.lower_bound(first_cap); id != patches.ids.end(); ++id) {
    patches.names.emplace("cap_" + std::to_string(*id - first_cap + 1), *id);
    if (was_closed)
      flat_ends.insert(*id);
  }
}

template <int dim>
std::vector<std::string> NamedSurface<dim>::names_of(const unsigned int id) const {
  std::vector<std::string> names;
  for (const auto &[name, named_id] : patches.names)
    if (named_id == id)
      names.push_back(name);
  return names;
}

template <int dim>
std::vector<std::string> NamedSurface<dim>::list_patches() const {
  const double size = shape.box().extent().norm();
  const auto tidy = [](Tensor<1, dim> x, const double scale) {
    for (int d = 0; d < dim; ++d)
      x[d] = std::abs(x[d]) < 1e-6 * scale ? 0 : x[d];
    return to_text(x);
  };
  std::vector<std::string> lines;
  for (const auto &[id, patch] : measure_patches(shape)) {
    const std::vector<std::string> names = names_of(id);
    lines.push_back(
        "  Patch " + std::to_string(id) + (names.empty() ? "" : " (" + join(names, ", ") + ")") +
        (dim == 2 ? ": length " : ": area ") + to_text(patch.area) + ", centre " +
        tidy(patch.center, size) +
        (patch.is_flat() ? ", normal " + tidy(patch.vector_area / patch.vector_area.norm(), 1)
                         : ""));
  }
  return lines;
}

template std::map<unsigned int, PatchMeasures<2>> measure_patches(const PatchedSurface<2> &);
template std::map<unsigned int, PatchMeasures<3>> measure_patches(const PatchedSurface<3> &);
template struct NamedSurface<2>;
template struct NamedSurface<3>;

} // namespace ifem
