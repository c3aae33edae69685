#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/input/meshes/formats.h>
#include <ifem/input/meshes/scanner.h>
#include <ifem/input/meshes/simvascular.h>
#include <ifem/input/text_file.h>

#include <deal.II/base/exceptions.h>

#include <set>
#include <sstream>

namespace ifem::meshes {

namespace {

/// Abaqus and UCD share an ending; only the first has lines that start with a star.
bool is_abaqus(const std::string &content) {
  for (meshes::Scanner in(content); !in.at_end(); in.line())
    if (in.word()[0] == '*')
      return true;
  return false;
}

} // namespace

bool is_surface_format(const std::filesystem::path &file) {
  return std::set<std::string>{".stl", ".vtp", ".obj", ".off", ".ply"}.count(
             lower_case(file.extension().string())) > 0;
}

std::optional<MeshFile> read_by_ending(const std::filesystem::path &file,
                                       const unsigned int dimension) {
  const std::string ending = lower_case(file.extension().string());
  if (ending.rfind(".msh", 0) == 0 || ending == ".geo")
    return read_msh(file);
  if (ending == ".abaqus" || (ending == ".inp" && is_abaqus(read_bytes(file))))
    return read_abaqus(file, dimension);
  if (ending == ".vtk")
    return read_vtk(file);
  // deal.II can put a whole triangulation into a VTU file.
  if (ending == ".vtu" && read_bytes(file).find("<dealiiData") == std::string::npos) {
    MeshFile mesh = read_vtu(file);
    add_faces_beside(file, mesh);
    return mesh;
  }
  if (ending == ".vtp")
    return read_vtu(file);
  if (ending == ".unv")
    return read_unv(file);
  if (ending == ".stl")
    return read_stl(file);
  if (ending == ".obj")
    return read_obj(file);
  if (ending == ".off")
    return read_off(file);
  if (ending == ".ply")
    return read_ply(file);
  if (std::set<std::string>{".e", ".exo", ".ex2", ".exii", ".exodus", ".exodusii", ".g", ".gen"}
          .count(ending) > 0)
    return read_exodus(file, dimension);
  return std::nullopt;
}

void report_faults(const std::filesystem::path &file, const Place &place,
                   const std::function<void()> &read) {
  require_file(file, place);
  try {
    if (std::filesystem::file_size(file) == 0)
      throw BadMesh("it is empty");
    read();
  } catch (const InputError &) {
    throw;
  } catch (const Unsupported &error) {
    place.fail("'" + file.string() + "' cannot be used: " + error.what());
  } catch (const dealii::ExcIO &) {
    place.fail("'" + file.string() + "' holds no valid mesh: it is damaged or cut short");
  } catch (const dealii::ExceptionBase &error) {
    std::ostringstream cause;
    error.print_info(cause);
    place.fail("'" + file.string() + "' holds no valid mesh: " + squeeze(cause.str()));
  } catch (const std::exception &error) {
    place.fail("'" + file.string() + "' holds no valid mesh: " + error.what());
  }
}

} // namespace ifem::meshes
