#include <ifem/base/text.h>
#include <ifem/input/surface_patches.h>

#include <numeric>

namespace ifem {

namespace {

/// The arguments, each as its numbers. `sizes` are the counts of those.
template <int dim>
std::vector<Tensor<1, dim>> read_arguments(const MeshInput<dim> &input,
                                           const std::vector<std::size_t> &sizes,
                                           const std::string &signature) {
  const std::vector<std::string> values = split(input.arguments, ':');
  std::vector<Tensor<1, dim>> result(sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const std::vector<std::string> numbers = split(i < values.size() ? values[i] : "", ',');
    if (values.size() != sizes.size() || numbers.size() != sizes[i] ||
        values[i].find_first_of("tf;") != std::string::npos)
      input.arguments_place.fail(input.generator + " takes '" + signature + "', with " +
                                 std::to_string(dim) + " numbers in a point");
    for (std::size_t d = 0; d < sizes[i]; ++d)
      result[i][d] = std::strtod(numbers[d].c_str(), nullptr);
  }
  return result;
}

/// A cube's faces, projected with equal angles. `shape` maps the unit sphere.
template <int dim, typename Shape>
SurfaceInput<dim> mapped_sphere(const MeshInput<dim> &input, const unsigned int min_cells,
                                const Shape &shape) {
  const auto arguments = read_arguments(input, {dim, 1}, "center : radius");
  const Tensor<1, dim> center = arguments[0];
  const double radius = arguments[1][0];
  if (radius <= 0)
    input.arguments_place.fail("'radius' must be positive");
  SurfaceInput<dim> result{{}, min_cells};
  for (unsigned int face = 0; face < 2 * dim; ++face)
    result.patches.push_back({[=, &input](const Tensor<1, dim - 1> &unit) {
      Tensor<1, dim> x;
      for (unsigned int d = 0, a = 0; d < dim; ++d)
        x[d] = d == face / 2 ? 2.0 * (face % 2) - 1 : std::tan(M_PI / 2 * (unit[a++] - 0.5));
      return input.placed(center + radius * shape(x / x.norm()));
    }});
  return result;
}

/// The usual fit to a human cell at rest, with its axis along the last coordinate.
template <int dim>
Tensor<1, dim> red_cell_shape(Tensor<1, dim> x) {
  const double square = 1 - x[dim - 1] * x[dim - 1];
  x[dim - 1] *= 0.5 * (0.207 + square * (2.003 - 1.123 * square));
  return x;
}

/// In patches that are nearly as long as they are wide.
template <int dim>
SurfaceInput<dim> flat_sheet(const MeshInput<dim> &input) {
  const auto corners = read_arguments(input, std::vector<std::size_t>(dim, dim),
                                      dim == 2 ? "first end : second end"
                                               : "corner : next corner : previous corner");
  const Tensor<1, dim> first = corners[1] - corners[0], second = corners[dim - 1] - corners[0];
  const double ratio = first.norm() / second.norm(),
               cosine = first * second / (first.norm() * second.norm());
  constexpr double longest_ratio = 1e4;
  if (!(ratio < longest_ratio && 1 / ratio < longest_ratio) ||
      (dim == 3 && std::abs(cosine) > 1 - 1e-9))
    input.arguments_place.fail("these corners give the sheet no size");
  const int n = std::max(1L, std::lround(ratio)), m = std::max(1L, std::lround(1 / ratio));
  SurfaceInput<dim> result;
  for (int j = 0; j < m; ++j)
    for (int i = 0; i < n; ++i) {
      SurfacePatch<dim> &patch = result.patches.emplace_back();
      patch.map = [=, &input](const Tensor<1, dim - 1> &unit) {
        return input.placed(corners[0] + (i + unit[0]) / n * first +
                            (dim - 2) * (j + unit[dim - 2]) / m * second);
      };
      std::iota(patch.ids.begin(), patch.ids.end(), 0);
    }
  return result;
}

} // namespace

template <int dim>
std::optional<SurfaceInput<dim>> generate_patches(const MeshInput<dim> &input) {
  const std::string name = lower_case(input.generator);
  if (name == "hyper_sphere")
    return mapped_sphere(input, dim == 2 ? 4 : 3, [](const Tensor<1, dim> &x) { return x; });
  if (name == "red_cell")
    return mapped_sphere(input, dim == 2 ? 8 : 6, red_cell_shape<dim>);
  if (name == "sheet")
    return flat_sheet(input);
  return std::nullopt;
}

template std::optional<SurfaceInput<2>> generate_patches(const MeshInput<2> &);
template std::optional<SurfaceInput<3>> generate_patches(const MeshInput<3> &);

} // namespace ifem
