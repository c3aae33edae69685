#include <ifem/base/text.h>
#include <ifem/input/coarse_mesh.h>
#include <ifem/input/limits.h>

#include <deal.II/grid/grid_generator.h>

#include <regex>

namespace ifem {

namespace {

/// The generators that GridGenerator::generate_from_name_and_arguments knows, with their arguments.
/// A * marks one with a number for each direction, and a + one that must be positive: deal.II's
/// release build checks neither.
const std::map<std::string, std::string> generators = {
    {"channel_with_cylinder", "shell width+ : shells : skewness : colorize"},
    {"cheese", "holes*+"},
    {"concentric_hyper_shells",
     "center* : inner radius+ : outer radius+ : shells+ : skewness : cells : colorize"},
    {"cylinder", "radius+ : half length+"},
    {"cylinder_shell", "length+ : inner radius+ : outer radius+ : radial cells : axial cells"},
    {"eccentric_hyper_shell",
     "inner center* : outer center* : inner radius+ : outer radius+ : cells"},
    {"enclosed_hyper_cube", "left : right : thickness+ : colorize"},
    {"general_cell", "vertices : colorize"},
    {"half_hyper_ball", "center* : radius+"},
    {"half_hyper_shell", "center* : inner radius+ : outer radius+ : cells : colorize"},
    {"hyper_L", "left : right : colorize"},
    {"hyper_ball", "center* : radius+ : curved inside"},
    {"hyper_ball_balanced", "center* : radius+"},
    {"hyper_cross", "sizes : colorize"},
    {"hyper_cube", "left : right : colorize"},
    {"hyper_cube_slit", "left : right : colorize"},
    {"hyper_cube_with_cylindrical_hole",
     "inner radius+ : outer radius+ : length+ : repetitions+ : colorize"},
    {"hyper_rectangle", "corner* : opposite corner* : colorize"},
    {"hyper_shell", "center* : inner radius+ : outer radius+ : cells : colorize"},
    {"moebius", "cells+ : rotations : radius+ : tube radius+"},
    {"pipe_junction", "openings : bifurcation : aspect ratio+"},
    {"plate_with_a_hole", "inner radius+ : outer radius+ : bottom : top : left : right : center* : "
                          "polar manifold : other manifold : length+ : slices+ : colorize"},
    {"quarter_hyper_ball", "center* : radius+"},
    {"quarter_hyper_shell", "center* : inner radius+ : outer radius+ : cells : colorize"},
    {"simplex", "vertices"},
    {"subdivided_cylinder", "subdivisions+ : radius+ : half length+"},
    {"subdivided_hyper_cube", "repetitions+ : left : right : colorize"},
    {"subdivided_hyper_rectangle", "repetitions*+ : corner* : opposite corner* : colorize"},
    {"torus", "radius+ : tube radius+ : cells+ : angle+"},
    {"truncated_cone", "first radius+ : second radius+ : half length+"}};

std::string without_marks(std::string text) {
  text.erase(std::remove_if(text.begin(), text.end(), [](char c) { return c == '*' || c == '+'; }),
             text.end());
  return text;
}

template <int dim>
void check_vertices(const MeshInput<dim> &input, const std::string &list,
                    const std::string &usage) {
  const std::size_t n = lower_case(input.generator) == "simplex" ? dim + 1 : 1 << dim;
  const std::vector<std::string> points = split(list, ';');
  if (points.size() != n || std::any_of(points.begin(), points.end(), [](const std::string &point) {
        return split(point, ',').size() != dim;
      }))
    input.arguments_place.fail("'vertices' needs " + std::to_string(n) +
                               " points with ';' between them, each of " + std::to_string(dim) +
                               " numbers; " + usage);
}

template <int dim>
void check_arguments(const MeshInput<dim> &input, const std::string &signature,
                     const std::string &usage) {
  const std::vector<std::string> names = split(signature, ':');
  const std::vector<std::string> values = split(input.arguments, ':');
  if (lower_case(input.generator) == "pipe_junction") // Its pairs have colons of their own.
    return;
  if (values.size() != names.size())
    input.arguments_place.fail(std::to_string(values.size()) + " arguments are given, but " +
                               usage);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::vector<std::string> numbers = split(values[i], ',');
    for (const std::string &number : numbers)
      if (names[i].back() == '+' && std::strtod(number.c_str(), nullptr) <= 0)
        input.arguments_place.fail("'" + without_marks(names[i]) + "' must be positive; " + usage);

    // Counts of cells, which the generator would try to allocate.
    if (std::regex_search(names[i],
                          std::regex("repetitions|subdivisions|cells|shells|holes|slices|sizes"))) {
      double count = 1;
      for (const std::string &number : numbers)
        count *= std::max(1., std::strtod(number.c_str(), nullptr));
      require_memory(lower_case(input.generator) == "subdivided_hyper_cube" ? std::pow(count, dim)
                                                                            : count,
                     dim, available_memory(), input.arguments_place);
    }
    if (names[i] == "vertices")
      check_vertices(input, values[i], usage);
    if (names[i] == "sizes" && numbers.size() != 2 * dim)
      input.arguments_place.fail("'sizes' needs " + std::to_string(2 * dim) +
                                 " numbers with commas between them; " + usage);
    const bool is_list_of_lists = values[i].find(';') != std::string::npos;
    if (names[i].find('*') != std::string::npos && !is_list_of_lists && numbers.size() != dim)
      input.arguments_place.fail("'" + without_marks(names[i]) + "' needs " + std::to_string(dim) +
                                 " numbers with commas between them; " + usage);
  }
}

} // namespace

template <int dim>
void generate_mesh(const MeshInput<dim> &input, dealii::Triangulation<dim> &triangulation) {
  std::vector<std::string> names;
  names.reserve(generators.size());
  for (const auto &generator : generators)
    names.push_back(generator.first);
  const std::vector<std::string> surfaces = {"hyper_sphere", "red_cell", "sheet"};
  if (std::count(surfaces.begin(), surfaces.end(), lower_case(input.generator)) > 0)
    input.generator_place.fail("'" + input.generator +
                               "' is a surface, for a solid with Kind = "
                               "membrane; hyper_ball_balanced is a ball");
  names.insert(names.end(), surfaces.begin(), surfaces.end());
  const std::string name = nearest(input.generator, names);
  if (lower_case(name) != lower_case(input.generator))
    input.generator_place.fail("there is no generator '" + input.generator + "'; the nearest is '" +
                               name + "' (valid: " + join(names, ", ") + ")");

  const std::string usage = name + " takes '" + without_marks(generators.at(name)) + "'";
  check_arguments(input, generators.at(name), usage);
  // From 9.6 on, deal.II's cylinder_shell also takes 'colorize'.
  const bool takes_more = name == "cylinder_shell" && DEAL_II_VERSION_GTE(9, 6, 0);
  try {
    dealii::GridGenerator::generate_from_name_and_arguments(
        triangulation, name, input.arguments + (takes_more ? " : false" : ""));
  } catch (const std::exception &) {
    triangulation.clear();
  }
  if (triangulation.n_cells() == 0)
    input.arguments_place.fail("'" + input.arguments + "' gives no mesh in " + std::to_string(dim) +
                               " dimensions; " + usage);
}

template void generate_mesh(const MeshInput<2> &, dealii::Triangulation<2> &);
template void generate_mesh(const MeshInput<3> &, dealii::Triangulation<3> &);

} // namespace ifem
