#include <ifem/base/text.h>
#include <ifem/input/fields/field_input.h>
#include <ifem/input/fields/given_field.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/meshes/vtk_grid.h>
#include <ifem/input/readers.h>
#include <ifem/input/table_cells.h>
#include <ifem/input/text_file.h>

#include <regex>

namespace ifem {

namespace {

using CornerLists = std::vector<std::vector<unsigned int>>;

/// Returns the simplices of a cell of one of VTK's types with n points, by its corners.
CornerLists split_vtk_cell(const std::size_t type, const unsigned int n) {
  const CornerLists hexahedron = {{0, 1, 2, 6}, {0, 2, 3, 6}, {0, 3, 7, 6},
                                  {0, 7, 4, 6}, {0, 4, 5, 6}, {0, 5, 1, 6}};
  const std::vector<std::pair<std::set<std::size_t>, CornerLists>> fixed = {
      {{1, 2}, {}},
      {{3, 21, 68}, {{0, 1}}},
      {{5, 22, 34, 69}, {{0, 1, 2}}},
      {{8}, {{0, 1, 3}, {0, 3, 2}}},
      {{9, 23, 28, 70}, {{0, 1, 2}, {0, 2, 3}}},
      {{10, 24, 71}, {{0, 1, 2, 3}}},
      {{11}, {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}},
      {{12, 25, 29, 72}, hexahedron},
      {{13, 26, 31, 32, 73}, {{0, 1, 2, 5}, {0, 1, 5, 4}, {0, 4, 5, 3}}},
      {{14, 27, 37, 74}, {{0, 1, 2, 4}, {0, 2, 3, 4}}}};
  for (const auto &[types, simplices] : fixed)
    if (types.count(type) > 0)
      return simplices;
  using Grid = meshes::VtkGrid;
  if (type != Grid::lines && type != Grid::strips && type != Grid::polygons)
    throw meshes::Unsupported("it has cells of VTK's type " + std::to_string(type) +
                              "; in ParaView, apply Tetrahedralize");
  CornerLists simplices;
  for (unsigned int i = 1; i < n; ++i)
    if (type == Grid::lines)
      simplices.push_back({i - 1, i});
    else if (i > 1)
      simplices.push_back({type == Grid::strips ? i - 2 : 0, i - 1, i});
  return simplices;
}

/// Only the cells of the highest dimension count.
void add_simplices(const meshes::VtkGrid &grid, FieldData &data) {
  std::size_t max_size = 0;
  for (std::size_t c = 0, first = 0; c < grid.types.size(); ++c) {
    const std::size_t end = meshes::checked_index(grid.offsets[c], grid.connectivity.size() + 1,
                                                  "offset"),
                      n = end - std::min(first, end);
    for (const std::vector<unsigned int> &corners :
         split_vtk_cell(meshes::checked_index(grid.types[c], 256, "cell type"), n)) {
      data.simplices.push_back({{}, static_cast<unsigned int>(c)});
      for (const unsigned int k : corners)
        data.simplices.back().points.push_back(static_cast<unsigned int>(
            grid.connectivity[first + meshes::checked_index(k, n, "corner")]));
      max_size = std::max(max_size, corners.size());
    }
    first = end;
  }
  data.simplices.erase(
      std::remove_if(data.simplices.begin(), data.simplices.end(),
                     [&](const auto &simplex) { return simplex.points.size() < max_size; }),
      data.simplices.end());
}

[[noreturn]] void refuse_array(const std::string &array, const std::filesystem::path &file,
                               const std::vector<std::string> &names, const Place &place) {
  place.fail("'" + file.string() + "' has no array '" + array + "'; it has " +
             (names.empty() ? "none" : join(names, ", ")));
}

FieldData read_grid_field(const std::filesystem::path &file, const std::string &array,
                          const Section &section) {
  FieldData data;
  meshes::VtkData found;
  meshes::report_faults(file, section.place("File"), [&] {
    meshes::VtkGrid grid;
    std::tie(grid, found) = meshes::read_vtu_data(file, array);
    for (std::size_t i = 0; i + 2 < grid.points.size(); i += 3)
      data.points.push_back(Tensor<1, 3>({grid.points[i], grid.points[i + 1], grid.points[i + 2]}));
    add_simplices(grid, data);
    if (found.values.size() !=
        found.n_components * (found.is_nodal ? data.points.size() : grid.types.size()))
      throw meshes::BadMesh("some of its pieces lack the array");
    if (!found.is_nodal && found.n_components > 0 && data.simplices.empty())
      throw meshes::Unsupported("the array is on cells that are mere points");
  });
  if (found.n_components == 0)
    refuse_array(array, file, found.names, section.place("Array"));
  if (found.n_components > 3)
    section.place("Array").fail("'" + array + "' has " + std::to_string(found.n_components) +
                                " components, but a field is a scalar or a vector");
  data.is_nodal = found.is_nodal;
  data.n_components = found.n_components;
  data.values = std::move(found.values);
  return data;
}

/// Returns the columns of a vector, as ifem or ParaView name them, or else that of a scalar.
std::vector<std::size_t> columns_called(const std::vector<std::string> &header,
                                        const std::string &name) {
  using Names = std::vector<std::string>;
  for (const Names &wanted : {Names{name + "_x", name + "_y", name + "_z"},
                              Names{name + ":0", name + ":1", name + ":2"}, Names{name}}) {
    std::vector<std::size_t> columns;
    for (const std::string &part : wanted)
      if (const auto found = std::find(header.begin(), header.end(), part); found != header.end())
        columns.push_back(found - header.begin());
      else
        break;
    if (columns.size() >= std::min<std::size_t>(wanted.size(), 2))
      return columns;
  }
  return {};
}

std::vector<std::size_t> coordinate_columns(const std::vector<std::string> &header) {
  std::vector<std::size_t> columns = columns_called(header, "Points");
  for (std::size_t d = columns.size(); d < 3 && columns.size() == d; ++d) {
    const std::regex name(std::string("^ *") + "xyz"[d] + R"( *($|[\[(]))", std::regex::icase);
    for (std::size_t k = 0; k < header.size() && columns.size() == d; ++k)
      if (std::regex_search(header[k], name))
        columns.push_back(k);
  }
  return columns;
}

FieldData read_scattered_field(const std::filesystem::path &file, const std::string &array,
                               const Section &section) {
  const Place place = section.place("File");
  const std::vector<Record> rows = records_of(read_lines_with_tabs(file, place));
  if (rows.size() < 2)
    place.fail("'" + file.string() + "' needs a header and rows of numbers");
  // Titles may stand above the header, and units below it.
  char separator = ' ';
  std::vector<std::string> header;
  auto row = rows.begin();
  for (; row != rows.end() && coordinate_columns(header).size() < section.dimension(); ++row) {
    separator = ' ';
    for (const char candidate : {'\t', ',', ';'})
      separator = row->text.find(candidate) != std::string::npos ? candidate : separator;
    header = cells_of(row->text, separator, 1);
  }
  const auto is_number = [](const std::string &cell) {
    return number_in(cell, '.') || number_in(cell, ',');
  };
  if (row != rows.end())
    if (const auto cells = cells_of(row->text, separator, 1);
        std::none_of(cells.begin(), cells.end(), is_number))
      ++row;
  const std::vector<std::size_t> coordinates = coordinate_columns(header);
  std::vector<std::size_t> columns = columns_called(header, array);
  if (columns.empty()) {
    std::vector<std::string> small(header.size());
    std::transform(header.begin(), header.end(), small.begin(), lower_case);
    columns = columns_called(small, lower_case(array));
  }
  if (coordinates.size() < section.dimension())
    place.fail("the header of '" + file.string() + "' must name the columns " +
               (section.dimension() == 2 ? "x and y" : "x, y and z"));
  if (columns.empty())
    refuse_array(array, file, header, section.place("Array"));
  if (row == rows.end())
    place.fail("'" + file.string() + "' has no rows of numbers");

  FieldData data;
  data.n_components = columns.size();
  for (; row != rows.end(); ++row) {
    const std::vector<std::string> cells = cells_of(row->text, separator, 1);
    const auto number = [&](const std::size_t k) {
      const std::string cell = k < cells.size() ? cells[k] : "";
      const std::optional<double> value =
          number_in(cell, cell.find(',') == std::string::npos ? '.' : ',');
      if (!value)
        place.fail(file.string() + ":" + std::to_string(row->line) + ": '" + cell +
                   "' in the column '" + header[k] + "' is no number");
      return *value;
    };
    data.points.emplace_back();
    for (std::size_t d = 0; d < coordinates.size(); ++d)
      data.points.back()[d] = number(coordinates[d]);
    for (const std::size_t k : columns)
      data.values.push_back(number(k));
  }
  return data;
}

template <int dim>
void read_field_in(const Section &section, Definitions &definitions) {
  const std::filesystem::path file = section.file(
      {"File", "", "",
       "A VTU or VTP file, or a CSV file with the columns x, y and z. In formulas of position, the "
       "NAME of this section stands for its data, and NAME_x for a component of a vector."});
  const std::string given = section.text(
      {"Array", "", "", "The name of the nodal or cell data, or of the column. Blank is NAME."});
  MeshInput<dim> placing;
  read_placing(section, placing);
  const double reach =
      section.real({"Reach", "0", "m",
                    "How far from the data the field may be used. 0 is a quarter of their size."},
                   Range::not_negative());
  if (file.empty())
    return;

  const std::string array = given.empty() ? section.name() : given,
                    ending = lower_case(file.extension().string());
  require_file(file, section.place("File"));
  if (ending != ".vtu" && ending != ".vtp" && ending != ".csv" && ending != ".txt")
    section.place("File").fail("'" + file.string() + "' must end in .vtu, .vtp or .csv");
  FieldData data = ending[1] == 'v' ? read_grid_field(file, array, section)
                                    : read_scattered_field(file, array, section);
  for (Tensor<1, 3> &x : data.points) {
    if (!std::isfinite(x.norm()))
      section.place("File").fail("'" + file.string() + "' has a point that is not finite");
    Tensor<1, dim> own;
    std::copy_n(&x[0], dim, &own[0]);
    own = placing.placed(own);
    std::copy_n(&own[0], dim, &x[0]);
  }
  if (placing.shape && data.n_components > 1)
    section.warn("", "Scale and Rotation move the points, but do not turn the vectors.");

  const auto field =
      std::make_shared<const GivenField>(std::move(data), dim, reach, section.place());
  for (unsigned int k = 0; k < field->n_components(); ++k) {
    const std::string name =
        section.name() + (field->n_components() > 1 ? std::string("_") + "xyz"[k] : "");
    require_free_name(name, definitions, section.place());
    definitions.fields[name] = {field, k};
  }
}

} // namespace

void read_field(const Section &section, Definitions &definitions) {
  (section.dimension() == 2 ? read_field_in<2> : read_field_in<3>)(section, definitions);
}

} // namespace ifem
