#include <ifem/base/text.h>
#include <ifem/monitors/sampler.h>
#include <ifem/output/body_patches.h>
#include <ifem/output/field_series.h>
#include <ifem/output/vtu_patches.h>

#include <iomanip>

namespace ifem {

namespace {

/// A time within this part of an interval of one of its multiples is that multiple.
constexpr double same_time = 1e-9;

/// meshio reads only the last piece of a file. So one rank writes all cells as one, unless there
/// are more nodes than this. Then each rank writes a piece of its own.
constexpr double most_nodes_gathered = 1e6;

double curl(const Tensor<2, 2> &gradient) {
  return gradient[1][0] - gradient[0][1];
}

Tensor<1, 3> curl(const Tensor<2, 3> &gradient) {
  Tensor<1, 3> result;
  for (int d = 0; d < 3; ++d)
    result[d] = gradient[(d + 2) % 3][(d + 1) % 3] - gradient[(d + 1) % 3][(d + 2) % 3];
  return result;
}

template <int dim>
VtuPatches<dim> fluid_patches(const Configuration<dim> &state, Sampler<dim> &sampler) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  VtuPatches<dim> patches(
      {{"velocity", 1}, {"pressure", 0}, {"vorticity", dim - 2}, {"solid_fraction", 0}},
      fluid.degree, state.time);
  const BatchRule<dim> nodes = node_rule<dim>(fluid.degree);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    double fraction = 0;
    for (const auto &occupant : state.occupants[c])
      fraction += occupant.second->fraction;
    for (const RuleBatch<dim> &batch : nodes) {
      const Tensor<1, dim, Simd> x = fluid.cells[c].frame(batch.shapes).position;
      const FluidFields<dim, Simd> u = sampler.fluid(c, batch.shapes);
      for (unsigned int l = 0; l < batch.size; ++l)
        patches.add_node(lane(x, l), lane(u.velocity, l), lane(u.pressure, l),
                         curl(lane(u.gradient, l)), std::clamp(fraction, 0., 1.));
    }
  }
  return patches;
}

/// One file, with the head and the tail from the rank `first`.
template <typename Patches>
void write_vtu(Patches patches, const unsigned int first, const Ranks &ranks, OutputFolder &folder,
               const std::string &name) {
  if (ranks.sum(patches.n_nodes()) <= most_nodes_gathered)
    patches.gather(ranks, first);
  std::ostringstream out;
  if (!patches.is_empty() || ranks.rank() == first)
    patches.write_vtu(out);
  const std::string text = out.str();
  const std::string_view all = text;
  const std::size_t begin = std::min(all.find("<Piece"), all.size()),
                    end = std::min(all.rfind("</UnstructuredGrid>"), all.size());
  const auto part = [&](const bool is_wanted, const std::size_t from, const std::size_t to) {
    return is_wanted ? all.substr(from, to - from) : std::string_view();
  };
  folder.write(name, OutputFolder::buffered,
               {part(ranks.rank() == first, 0, begin), part(!patches.is_empty(), begin, end),
                part(ranks.rank() == first, end, all.size())});
}

template <int dim>
std::vector<std::string> stems_of(const Case<dim> &input) {
  std::vector<std::string> stems = {"fluid"};
  for (const SolidInput<dim> &solid : input.solids)
    if (solid.copy <= 1)
      stems.push_back(file_safe(solid.series()));
  return stems;
}

std::string file_name(const std::string &stem, const std::size_t index) {
  std::ostringstream name;
  name << "fields/" << stem << '-' << std::setfill('0') << std::setw(5) << index << ".vtu";
  return name.str();
}

std::string pvd_text(const std::string &stem, const std::vector<double> &times) {
  std::ostringstream out;
  // Fifteen digits make 3 * 0.05 read 0.15.
  out << std::setprecision(15) << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      << "<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
  for (std::size_t i = 0; i < times.size(); ++i)
    out << "    <DataSet timestep=\"" << times[i] << "\" file=\"" << file_name(stem, i) << "\"/>\n";
  out << "  </Collection>\n</VTKFile>\n";
  return out.str();
}

} // namespace

template <int dim>
FieldSeries<dim>::FieldSeries(OutputFolder &folder, const Case<dim> &input)
    : folder(folder), stems(stems_of(input)), interval(input.output_interval) {}

template <int dim>
void FieldSeries<dim>::resume(const double time, const std::vector<double> &earlier_times) {
  times = earlier_times;
  if (interval > 0)
    next_multiple = static_cast<unsigned long>(time / interval + same_time) + 1;
  if (!times.empty())
    for (const std::string &stem : stems)
      folder.write(stem + ".pvd", pvd_text(stem, times));
}

template <int dim>
std::optional<double> FieldSeries<dim>::take_due_time(const double time) {
  if (interval == 0 || next_multiple > time / interval + same_time)
    return std::nullopt;
  return interval * next_multiple++;
}

template <int dim>
void FieldSeries<dim>::write(const Configuration<dim> &state) {
  const Ranks &ranks = state.spaces.ranks;
  Sampler<dim> sampler(state);
  std::optional<VtuPatches<dim>> fluid;
  ranks.together<std::runtime_error, RunFailure>(
      [&] { fluid.emplace(fluid_patches(state, sampler)); });
  write_vtu(*std::move(fluid), 0, ranks, folder, file_name(stems[0], times.size()));
  auto stem = stems.begin();
  for (unsigned int s = 0; s < state.spaces.bodies.size(); ++s)
    if (const Body<dim> &body = *state.spaces.bodies[s]; body.input.copy <= 1)
      std::visit(
          [&](auto &&patches) {
            write_vtu(std::forward<decltype(patches)>(patches), body.owner(), ranks, folder,
                      file_name(*++stem, times.size()));
          },
          body_patches(state, s, sampler));

  times.push_back(state.time);
  for (const std::string &stem : stems)
    folder.write(stem + ".pvd", pvd_text(stem, times));
}

template <int dim>
bool FieldSeries<dim>::may_write(const Case<dim> &input, const std::string &name) {
  const std::vector<std::string> stems = stems_of(input);
  const std::size_t index = std::strtoul(name.c_str() + name.rfind('-') + 1, nullptr, 10);
  return input.output_interval > 0 &&
         std::any_of(stems.begin(), stems.end(), [&](const std::string &stem) {
           return name == "fields" || name == stem + ".pvd" || name == file_name(stem, index);
         });
}

template class FieldSeries<2>;
template class FieldSeries<3>;

} // namespace ifem
