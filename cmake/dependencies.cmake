# Finds everything that ifem must link, names all that is missing at once, and adds the rest to the
# interface target ifem_dependencies.

include(CheckIncludeFileCXX)
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii.cmake)

set(missing "")
set(this_deal_ii "deal.II ${DEAL_II_VERSION} at ${DEAL_II_PATH}")
foreach(feature MPI P4EST SUNDIALS TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing "${this_deal_ii} lacks DEAL_II_WITH_${feature}.")
  endif()
endforeach()

if(DEAL_II_WITH_SUNDIALS AND DEAL_II_SUNDIALS_VERSION VERSION_LESS 6.2)
  list(APPEND missing
       "SUNDIALS ${DEAL_II_SUNDIALS_VERSION} is too old. Build deal.II with 6.2 or later.")
elseif(DEAL_II_WITH_SUNDIALS AND NOT DEAL_II_SUNDIALS_WITH_IDAS)
  list(APPEND missing "SUNDIALS ${DEAL_II_SUNDIALS_VERSION} lacks IDAS. Build it with BUILD_IDAS.")
endif()

# Each package must be in the one Trilinos that deal.II links.
if(DEAL_II_WITH_TRILINOS)
  find_path(TRILINOS_INCLUDE_DIR Trilinos_version.h HINTS ${deal_ii_includes})
  set(packages Epetra Amesos AztecOO ML Sacado)
  set(headers Epetra_CrsMatrix.h trilinos_amd.h AztecOO.h ml_MultiLevelPreconditioner.h
              Sacado_Fad_SFad.hpp)
  set(absent "")
  foreach(package header IN ZIP_LISTS packages headers)
    if(NOT EXISTS ${TRILINOS_INCLUDE_DIR}/${header})
      list(APPEND absent ${package})
    endif()
  endforeach()
  if(absent)
    list(JOIN absent ", " names)
    list(APPEND missing "Trilinos ${DEAL_II_TRILINOS_VERSION} in ${TRILINOS_INCLUDE_DIR} lacks ${names}.")
  endif()
  if("Epetra" IN_LIST absent)
    list(APPEND missing "Epetra left Trilinos in release 17. Build deal.II with 16 or earlier.")
  endif()
endif()

# The copy that deal.II may have bundled has no installed headers, and a namespace of its own.
find_path(MUPARSER_INCLUDE_DIR muParser.h PATH_SUFFIXES include
          HINTS ${deal_ii_includes} ${MUPARSER_DIR} ENV MUPARSER_DIR)
find_library(MUPARSER_LIBRARY muparser HINTS ${MUPARSER_INCLUDE_DIR}/.. PATH_SUFFIXES lib lib64)
if(NOT MUPARSER_INCLUDE_DIR OR NOT MUPARSER_LIBRARY)
  list(APPEND missing "muParser was not found. Install it, or set MUPARSER_DIR.")
endif()

check_include_file_cxx(experimental/simd IFEM_HAVE_SIMD)
if(NOT IFEM_HAVE_SIMD)
  unset(IFEM_HAVE_SIMD CACHE)
  list(APPEND missing "The compiler lacks <experimental/simd>. Use GCC 11 or later.")
endif()

# The Boost that deal.II was built with comes first.
find_package(Boost CONFIG QUIET COMPONENTS program_options
             HINTS ${BOOST_ROOT} ENV BOOST_ROOT ${deal_ii_prefixes})
if(NOT Boost_FOUND AND CMAKE_VERSION VERSION_LESS 3.30)
  find_package(Boost MODULE QUIET COMPONENTS program_options)
endif()
if(NOT Boost_FOUND)
  list(APPEND missing "Boost.Program_options was not found. Install it, or set BOOST_ROOT.")
endif()

# The copy of Boost that deal.II may have bundled lacks these parts.
foreach(header endian/conversion.hpp locale/encoding_utf.hpp)
  string(MAKE_C_IDENTIFIER "IFEM_BOOST_${header}" variable)
  find_path(${variable} boost/${header} HINTS ${Boost_INCLUDE_DIRS} ${deal_ii_includes})
  mark_as_advanced(${variable})
  if(Boost_FOUND AND NOT ${variable})
    list(APPEND missing "Boost lacks <boost/${header}>. Install the whole of it, or set BOOST_ROOT.")
  endif()
endforeach()

# Its one header is enough.
find_package(nlohmann_json 3.9 QUIET)
if(NOT nlohmann_json_FOUND)
  find_path(JSON_INCLUDE_DIR nlohmann/json.hpp HINTS ${deal_ii_includes})
  if(NOT JSON_INCLUDE_DIR)
    list(APPEND missing "nlohmann/json was not found. Install it, or set JSON_INCLUDE_DIR.")
  elseif(nlohmann_json_CONSIDERED_VERSIONS AND JSON_INCLUDE_DIR STREQUAL "/usr/include")
    list(GET nlohmann_json_CONSIDERED_VERSIONS 0 version)
    unset(JSON_INCLUDE_DIR CACHE)
    list(APPEND missing "nlohmann/json ${version} is too old. Set JSON_INCLUDE_DIR to 3.9 or later.")
  endif()
endif()

if(missing)
  list(JOIN missing "\n  " lines)
  message(FATAL_ERROR "ifem cannot be built; doc/building.md has the remedies:\n  ${lines}")
endif()

target_include_directories(ifem_dependencies SYSTEM INTERFACE $<BUILD_INTERFACE:${MUPARSER_INCLUDE_DIR}>)
target_link_libraries(ifem_dependencies INTERFACE ${MUPARSER_LIBRARY} Boost::program_options)
if(nlohmann_json_FOUND)
  target_link_libraries(ifem_dependencies INTERFACE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
else()
  target_include_directories(ifem_dependencies SYSTEM INTERFACE $<BUILD_INTERFACE:${JSON_INCLUDE_DIR}>)
endif()
