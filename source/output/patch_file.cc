#include <ifem/output/folder.h>
#include <ifem/output/patch_file.h>
#include <ifem/output/vtu_patches.h>

#include <nlohmann/json.hpp>

namespace ifem {

template <int dim>
std::filesystem::path write_patches(const NamedSurface<dim> &surface,
                                    const std::filesystem::path &path, const Ranks &ranks) {
  const std::string facets_name = "patches.vtu", list_name = "patches.json";
  OutputFolder folder(path, ranks, [&](const std::string &name) {
    return name == facets_name || name == list_name;
  });
  VtuPatches<dim, dim - 1> facets({{"patch", 0}}, 1, 0);
  for (std::size_t f = 0; f < surface.shape.facets.size(); ++f)
    for (const Tensor<1, dim> &x : surface.shape.corners(f))
      facets.add_node(x, static_cast<double>(surface.shape.ids[f]));
  std::ostringstream text;
  facets.write_vtu(text);
  folder.write(facets_name, text.str());

  nlohmann::json list;
  const auto numbers = [](const Tensor<1, dim> &x) { return std::vector(&x[0], &x[0] + dim); };
  for (const auto &[id, patch] : measure_patches(surface.shape))
    list.push_back({{"id", id},
                    {"names", surface.names_of(id)},
                    {"area", patch.area},
                    {"centre", numbers(patch.center)},
                    {"normal", numbers(patch.vector_area / patch.area)}});
  folder.write(list_name,
               list.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
  return path / facets_name;
}

template std::filesystem::path write_patches(const NamedSurface<2> &, const std::filesystem::path &,
                                             const Ranks &);
template std::filesystem::path write_patches(const NamedSurface<3> &, const std::filesystem::path &,
                                             const Ranks &);

} // namespace ifem
