# Finds everything that ifem links, names all that is missing at once, and collects the rest in
# the interface target ifem_dependencies.

include(CheckIncludeFileCXX)

set(missing "")
foreach(feature MPI P4EST SUNDIALS TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing "deal.II at ${DEAL_II_PATH} lacks DEAL_II_WITH_${feature}")
  endif()
endforeach()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()

# A header that deal.II's own dependencies should have brought along.
function(ifem_find_header variable header what)
  find_path(${variable} ${header} HINTS ${DEAL_II_INCLUDE_DIRS})
  if(NOT ${variable})
    set(missing ${missing} "${what} (${header}) was not found; set ${variable}" PARENT_SCOPE)
  endif()
endfunction()
ifem_find_header(SACADO_INCLUDE_DIR Sacado_Fad_SFad.hpp "Trilinos with Sacado")
ifem_find_header(AMESOS_INCLUDE_DIR Amesos_Klu.h "Trilinos with Amesos")
ifem_find_header(ML_INCLUDE_DIR ml_MultiLevelPreconditioner.h "Trilinos with ML")
ifem_find_header(MUMPS_INCLUDE_DIR dmumps_c.h "MUMPS")
find_library(MUMPS_LIBRARY dmumps HINTS ${MUMPS_INCLUDE_DIR}/../lib)
if(NOT MUMPS_LIBRARY)
  list(APPEND missing "MUMPS (libdmumps) was not found; set MUMPS_LIBRARY")
endif()
ifem_find_header(MUPARSER_INCLUDE_DIR muParser.h "muParser")

if(NOT DEAL_II_GMSH_WITH_API)
  list(APPEND missing "deal.II at ${DEAL_II_PATH} lacks DEAL_II_GMSH_WITH_API")
endif()

check_include_file_cxx(experimental/simd IFEM_HAVE_SIMD)
if(NOT IFEM_HAVE_SIMD)
  list(APPEND missing "the compiler lacks <experimental/simd>; use GCC 11 or later")
endif()
find_package(Boost QUIET COMPONENTS program_options)
if(NOT Boost_FOUND)
  list(APPEND missing "Boost.Program_options was not found; set BOOST_ROOT")
endif()
find_package(nlohmann_json QUIET)
if(NOT nlohmann_json_FOUND)
  list(APPEND missing "nlohmann/json was not found; set nlohmann_json_DIR")
endif()

if(missing)
  list(JOIN missing "\n  " lines)
  message(FATAL_ERROR "ifem cannot be built:\n  ${lines}")
endif()

add_library(ifem_dependencies INTERFACE)
target_include_directories(ifem_dependencies SYSTEM INTERFACE
                           ${DEAL_II_INCLUDE_DIRS} ${MUPARSER_INCLUDE_DIR} ${MUMPS_INCLUDE_DIR})
target_compile_definitions(ifem_dependencies INTERFACE
                           ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
separate_arguments(linker_flags UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
target_link_options(ifem_dependencies INTERFACE ${linker_flags})
target_link_libraries(ifem_dependencies INTERFACE ${DEAL_II_LIBRARIES_${flavour}}
                      ${MUMPS_LIBRARY} Boost::program_options nlohmann_json::nlohmann_json)
