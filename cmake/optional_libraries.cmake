# Looks for MUMPS and for gmsh's library, and sets ifem_has_mumps and ifem_has_gmsh.

include(CheckCXXSourceCompiles)

# Sets `result` to whether `code` links with a library that the arguments after it give, and if so
# adds that to ifem_dependencies. There may be no such arguments, as deal.II may link it already.
function(ifem_try_library result name include_folder code)
  set(CMAKE_REQUIRED_INCLUDES ${include_folder} ${deal_ii_includes})
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN} ${deal_ii_link})
  set(CMAKE_REQUIRED_LINK_OPTIONS ${deal_ii_link_options})
  # The answer is kept for as long as the question stays the same.
  string(MD5 question "${CMAKE_REQUIRED_INCLUDES};${CMAKE_REQUIRED_LIBRARIES}")
  if(NOT question STREQUAL IFEM_${name}_QUESTION OR NOT IFEM_${name}_LINKS)
    unset(IFEM_${name}_LINKS CACHE)
    set(IFEM_${name}_QUESTION ${question} CACHE INTERNAL "")
  endif()
  check_cxx_source_compiles("${code}" IFEM_${name}_LINKS)
  set(${result} ${IFEM_${name}_LINKS} PARENT_SCOPE)
  if(IFEM_${name}_LINKS)
    target_include_directories(ifem_dependencies SYSTEM INTERFACE $<BUILD_INTERFACE:${include_folder}>)
    # A static library must come before those that it calls.
    get_target_property(others ifem_dependencies INTERFACE_LINK_LIBRARIES)
    set_property(TARGET ifem_dependencies PROPERTY INTERFACE_LINK_LIBRARIES ${ARGN} ${others})
  endif()
endfunction()

# Those of the named libraries that were installed together with an include folder.
function(ifem_find_beside result include_folder)
  set(libraries "")
  foreach(name ${ARGN})
    string(TOUPPER ${name} variable)
    string(REPLACE DMUMPS MUMPS variable ${variable}_LIBRARY)
    find_library(${variable} ${name} NO_DEFAULT_PATH PATHS ${include_folder}/.. ${include_folder}/../..
                 PATH_SUFFIXES lib lib64 lib/${CMAKE_LIBRARY_ARCHITECTURE})
    if(${variable})
      list(APPEND libraries ${${variable}})
    endif()
  endforeach()
  set(${result} ${libraries} PARENT_SCOPE)
endfunction()

set(ifem_has_mumps OFF)
if(IFEM_WITH_MUMPS)
  # A program can hold one MUMPS only, so one that PETSc has built for itself comes first.
  find_path(PETSC_INCLUDE_DIR petscconf.h NO_DEFAULT_PATH PATHS ${deal_ii_includes})
  find_path(MUMPS_INCLUDE_DIR dmumps_c.h PATH_SUFFIXES include MUMPS mumps
            HINTS ${MUMPS_DIR} ${PETSC_INCLUDE_DIR} ${deal_ii_includes} ENV MUMPS_DIR)
  if(MUMPS_INCLUDE_DIR)
    ifem_find_beside(libraries ${MUMPS_INCLUDE_DIR} dmumps mumps_common pord)
    ifem_try_library(ifem_has_mumps MUMPS ${MUMPS_INCLUDE_DIR} "
      #include <dmumps_c.h>
      static_assert(sizeof(MUMPS_INT) == sizeof(int));
      int main() { DMUMPS_STRUC_C data{}; data.nnz = 0; dmumps_c(&data); }" ${libraries})
  endif()
endif()

if(IFEM_WITH_MUMPS AND NOT ifem_has_mumps)
  message(WARNING "No MUMPS 5.1 or later with 32-bit indices was found, so large direct solves will "
                  "be slower, and on one rank. Set MUMPS_DIR, or -DIFEM_WITH_MUMPS=OFF.")
endif()

set(ifem_has_gmsh OFF)
if(IFEM_WITH_GMSH)
  find_path(GMSH_INCLUDE_DIR gmsh.h PATH_SUFFIXES include
            HINTS ${GMSH_DIR} ${deal_ii_includes} ENV GMSH_DIR)
  if(GMSH_INCLUDE_DIR)
    ifem_find_beside(libraries ${GMSH_INCLUDE_DIR} gmsh)
    ifem_try_library(ifem_has_gmsh GMSH ${GMSH_INCLUDE_DIR} "
      #include <gmsh.h>
      static_assert(100 * GMSH_API_VERSION_MAJOR + GMSH_API_VERSION_MINOR >= 408);
      int main() { gmsh::open(\"\"); }" ${libraries})
  endif()
  if(NOT ifem_has_gmsh)
    message(WARNING "No library of gmsh 4.8 or later was found, so ifem will read fewer kinds of mesh "
                    "file. Set GMSH_DIR, or -DIFEM_WITH_GMSH=OFF.")
  endif()
endif()
