#include <ifem/base/text.h>
#include <ifem/monitors/sampler.h>
#include <ifem/output/field_series.h>
#include <ifem/output/vtu_patches.h>

#include <iomanip>

namespace ifem {

namespace {

/// A time within this part of an interval of one of its multiples is that multiple.
constexpr double same_time = 1e-9;

/// meshio reads only the last piece of a file. So the root writes all cells as one, unless there
/// are more nodes than this, which would be too much for its memory.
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

/// In 2D the stress across the plane is taken to be the mean of those in it.
template <int dim>
double von_mises(const Tensor<2, dim> &stress) {
  return std::sqrt(1.5) * plus_identity(stress, -trace(stress) / dim).norm();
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

template <typename Patches>
std::string vtu_text(const Patches &patches) {
  std::ostringstream out;
  patches.write_vtu(out);
  return out.str();
}

template <int dim>
std::string surface_text(const std::vector<BodySample<dim>> &samples, const double time) {
  VtuPatches<dim, dim - 1> patches({{"displacement", 1}, {"velocity", 1}}, 1, time);
  for (const BodySample<dim> &sample : samples)
    patches.add_node(sample.position, sample.displacement, sample.velocity);
  return vtu_text(patches);
}

/// The file of a solid, on the root.
template <int dim>
std::string solid_text(const Configuration<dim> &state, const Body<dim> &solid,
                       Sampler<dim> &sampler) {
  const Ranks &ranks = state.spaces.ranks;
  std::vector<BodySample<dim>> samples;
  std::vector<double> pressures;
  ranks.together<std::runtime_error, RunFailure>([&] {
    samples = solid.node_samples(state.unknowns(), state.time);
    for (const BodySample<dim> &sample : samples)
      pressures.push_back(solid.has_own_pressure() ? 0 : sampler.own_pressure(sample.position));
  });
  ranks.sum_in_place(pressures);
  if (!ranks.is_root())
    return {};
  if (solid.reference_cells().empty())
    return surface_text(samples, state.time);

  VtuPatches<dim> patches(
      {{"displacement", 1}, {"velocity", 1}, {"J", 0}, {"stress", 2}, {"von_mises", 0}},
      solid.degree, state.time);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const BodySample<dim> &sample = samples[i];
    patches.add_node(sample.position, sample.displacement, sample.velocity, sample.J,
                     plus_identity(sample.stress, -pressures[i]), von_mises(sample.stress));
  }
  return vtu_text(patches);
}

/// One file with a piece from each rank that has cells. The root takes them in turn, so that it
/// alone can meet a full disk, and no rank is left waiting.
template <int dim>
void write_pieces(const VtuPatches<dim> &patches, const Ranks &ranks, std::ostream &out) {
  const std::string text = vtu_text(patches);
  const std::size_t begin = text.find("<Piece");
  const std::size_t end = text.rfind("</UnstructuredGrid>");
  const double size = patches.is_empty() ? 0 : static_cast<double>(end - begin);
  const std::vector<double> sizes = ranks.concatenate({size});
  if (!ranks.is_root()) {
    MPI_Send(&text[begin], static_cast<int>(size), MPI_CHAR, 0, 0, ranks.communicator());
    return;
  }
  out << std::string_view(text).substr(0, begin + static_cast<std::size_t>(size));
  for (unsigned int rank = 1; rank < ranks.size(); ++rank) {
    std::string piece(static_cast<std::size_t>(sizes[rank]), ' ');
    MPI_Recv(piece.data(), static_cast<int>(piece.size()), MPI_CHAR, static_cast<int>(rank), 0,
             ranks.communicator(), MPI_STATUS_IGNORE);
    out << piece;
  }
  out << std::string_view(text).substr(end);
}

template <int dim>
std::vector<std::string> stems_of(const Case<dim> &input) {
  std::vector<std::string> stems = {"fluid"};
  for (const SolidInput<dim> &solid : input.solids)
    stems.push_back(file_safe(solid.name));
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
  if (ranks.sum(fluid->n_nodes()) <= most_nodes_gathered)
    fluid->gather(ranks);
  const std::string name = file_name(stems[0], times.size());
  folder.write(name, OutputFolder::buffered,
               [&](std::ostream &out) { write_pieces(*fluid, ranks, out); });
  for (unsigned int s = 0; s < state.spaces.bodies.size(); ++s)
    folder.write(file_name(stems[s + 1], times.size()),
                 solid_text(state, *state.spaces.bodies[s], sampler));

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
