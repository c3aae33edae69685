#include <ifem/base/text.h>
#include <ifem/input/domain/wall_motion.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/surface_file.h>

#include <regex>

namespace ifem {

namespace {

/// Returns a key by which "frame_2" comes before "frame_10".
std::string with_padded_numbers(const std::string &name) {
  const std::string padded = std::regex_replace(name, std::regex(R"(\d+)"), "000000000000$&");
  return std::regex_replace(padded, std::regex(R"(0*(\d{12}))"), "$1");
}

std::vector<std::filesystem::path> list_frames(const std::vector<std::filesystem::path> &paths) {
  std::vector<std::filesystem::path> files;
  for (const std::filesystem::path &path : paths) {
    std::error_code error;
    if (!std::filesystem::is_directory(path, error)) {
      files.push_back(path);
      continue;
    }
    std::multimap<std::string, std::filesystem::path> sorted;
    for (const auto &entry : std::filesystem::directory_iterator(path, error))
      if (const std::string name = entry.path().filename().string();
          meshes::is_surface_format(entry.path()) && name[0] != '.')
        sorted.emplace(with_padded_numbers(name), entry.path());
    for (const auto &entry : sorted)
      files.push_back(entry.second);
  }
  return files;
}

/// Returns the corners of all facets of a file in turn, in their place.
template <int dim>
std::vector<Tensor<1, dim>> read_corners(MeshInput<dim> placing, const std::filesystem::path &file,
                                         const Place &place) {
  placing.file = file;
  placing.file_place = place;
  MeshIds patches;
  const PatchedSurface<dim> loose = read_loose_surface(placing, patches);
  std::vector<Tensor<1, dim>> corners;
  corners.reserve(dim * loose.facets.size());
  for (const Facet<dim> &facet : loose.facets)
    for (const unsigned int v : facet)
      corners.push_back(loose.vertices[v]);
  return corners;
}

/// Returns the coefficients of the periodic cubic B-splines that pass through the frames.
template <int dim>
std::vector<std::vector<Tensor<1, dim>>>
fit_splines(const std::vector<std::vector<Tensor<1, dim>>> &frames) {
  const std::size_t n = frames.size();
  const double root = std::sqrt(3.) - 2;
  std::vector<std::vector<Tensor<1, dim>>> result(n, std::vector<Tensor<1, dim>>(frames[0].size()));
  for (std::size_t j = 0; j < n; ++j) {
    const double weight =
        std::sqrt(3.) * (std::pow(root, j) + std::pow(root, n - j)) / (1 - std::pow(root, n));
    for (std::size_t k = 0; k < n && std::abs(weight) > 1e-16; ++k)
      for (std::size_t v = 0; v < frames[k].size(); ++v)
        result[(k + j) % n][v] += weight * frames[k][v];
  }
  return result;
}

} // namespace

template <int dim>
WallMotion<dim>::WallMotion(const DomainInput<dim> &input, const Polyhedron<dim> &surface,
                            const std::vector<unsigned int> &origins)
    : formula(input.displacement), period(input.period), is_known(surface.vertices.size(), true) {
  if (!input.frames.empty())
    read_frames(input, surface, origins);
}

template <int dim>
void WallMotion<dim>::read_frames(const DomainInput<dim> &input, const Polyhedron<dim> &surface,
                                  const std::vector<unsigned int> &origins) {
  const Place &place = input.motion_place;
  if (std::error_code error;
      input.surfaces.size() > 1 || std::filesystem::is_directory(input.surfaces[0], error))
    place.fail("with Frames, the Surface must be one file");
  const std::vector<Tensor<1, dim>> at_rest = read_corners(input.placing, input.surfaces[0], place);

  // Mending has numbered the vertices anew, but has not moved them.
  std::vector<Box<dim>> boxes;
  boxes.reserve(at_rest.size());
  for (const Tensor<1, dim> &x : at_rest)
    boxes.emplace_back(x, x);
  const BoxTree<dim> tree(boxes);
  const double tolerance = meshes::same_place * surface.box().extent().norm();
  std::vector<std::vector<unsigned int>> corners(origins.size());
  for (std::size_t v = 0; v < origins.size(); ++v) {
    const Tensor<1, dim> &x = surface.vertices[origins[v]];
    tree.find(Box<dim>(x, x).padded(tolerance / 100), corners[v]);
    is_known[v] = !corners[v].empty();
  }

  std::vector<std::vector<Tensor<1, dim>>> frames;
  for (const std::filesystem::path &file : list_frames(input.frames)) {
    const std::vector<Tensor<1, dim>> moved = read_corners(input.placing, file, place);
    if (moved.size() != at_rest.size())
      place.fail("'" + file.string() + "' has " + std::to_string(moved.size() / dim) +
                 " facets, but the Surface has " + std::to_string(at_rest.size() / dim));
    std::vector<Tensor<1, dim>> &frame = frames.emplace_back(origins.size());
    for (std::size_t v = 0; v < origins.size(); ++v)
      for (const unsigned int k : corners[v]) {
        frame[v] = moved[corners[v][0]] - at_rest[corners[v][0]];
        if ((moved[k] - moved[corners[v][0]]).norm() > 100 * tolerance)
          place.fail("the facets of '" + file.string() +
                     "' are not in the order of the Surface's: those that meet there at " +
                     to_text(at_rest[k]) + " are apart");
      }
  }

  // A series often ends with its first frame again.
  const auto is_near = [&](const Tensor<1, dim> &a, const Tensor<1, dim> &b) {
    return (a - b).norm() <= tolerance;
  };
  if (frames.size() > 2 &&
      std::equal(frames[0].begin(), frames[0].end(), frames.back().begin(), is_near))
    frames.pop_back();
  if (frames.size() < 2)
    place.fail("a motion needs at least two frames, and there are " +
               std::to_string(frames.size()));
  coefficients = fit_splines(frames);
}

template <int dim>
bool WallMotion<dim>::knows(const Facet<dim> &facet) const {
  return std::all_of(facet.begin(), facet.end(), [&](const unsigned int v) { return is_known[v]; });
}

template <int dim>
double WallMotion<dim>::frame_interval() const {
  return coefficients.empty() ? std::numeric_limits<double>::infinity()
                              : period / coefficients.size();
}

template <int dim>
std::vector<MovingPoint<dim>> WallMotion<dim>::move_vertices(const double time) const {
  const std::size_t n = coefficients.size();
  const double phase = time / frame_interval(), s = phase - std::floor(phase), r = 1 - s;
  const std::array<double, 4> values = {r * r * r / 6, 2. / 3 - s * s * (1 - s / 2),
                                        2. / 3 - r * r * (1 - r / 2), s * s * s / 6},
                              slopes = {-r * r / 2, s * (1.5 * s - 2), r * (2 - 1.5 * r),
                                        s * s / 2};
  std::vector<MovingPoint<dim>> vertices(is_known.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::vector<Tensor<1, dim>> &frame =
        coefficients[(static_cast<std::size_t>(phase) + n + k - 1) % n];
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      vertices[v].displacement += values[k] * frame[v];
      vertices[v].velocity += slopes[k] / frame_interval() * frame[v];
    }
  }
  return vertices;
}

template <int dim>
std::vector<MovingPoint<dim>> WallMotion<dim>::evaluate(const std::vector<Point> &points,
                                                        const double time,
                                                        const double tiny_time) const {
  std::vector<MovingPoint<dim>> result(points.size());
  if (formula.is_given()) {
    const double step = time < 2 * tiny_time ? tiny_time : -tiny_time;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const auto at = [&](const int k) {
        return formula.vector(points[i].position, time + k * step);
      };
      const Tensor<1, dim> now = at(0);
      result[i] = {now, (4 * (at(1) - now) - (at(2) - now)) / (2 * step)};
    }
    return result;
  }
  const std::vector<MovingPoint<dim>> vertices = move_vertices(time);
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int k = 0; k < dim; ++k) {
      result[i].displacement += points[i].weights[k] * vertices[points[i].facet[k]].displacement;
      result[i].velocity += points[i].weights[k] * vertices[points[i].facet[k]].velocity;
    }
  return result;
}

template class WallMotion<2>;
template class WallMotion<3>;

} // namespace ifem
