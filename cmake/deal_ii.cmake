# Gives every release of deal.II one face:
#   deal_ii_link       what to link, with deal_ii_link_options
#   deal_ii_includes   the folders of its headers, and of its dependencies' headers
#   deal_ii_prefixes   the folders above those, where other libraries may be too
#   ifem_dependencies  an interface target with all that a user of deal.II needs

include(${CMAKE_CURRENT_LIST_DIR}/linker.cmake)

set(flavour RELEASE)
if(CMAKE_BUILD_TYPE STREQUAL "Debug" OR NOT "RELEASE" IN_LIST DEAL_II_BUILD_TYPES)
  set(flavour DEBUG)
endif()
if(NOT flavour IN_LIST DEAL_II_BUILD_TYPES)
  set(flavour RELEASE)
endif()

# The include folders of a target and of all that it links.
function(ifem_collect_includes result queue)
  set(folders "")
  while(queue)
    list(POP_FRONT queue target)
    if(TARGET "${target}")
      get_property(own TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
      get_property(links TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
      list(APPEND folders ${own})
      list(APPEND queue ${links})
    endif()
  endwhile()
  list(REMOVE_DUPLICATES folders)
  set(${result} ${folders} PARENT_SCOPE)
endfunction()

add_library(ifem_dependencies INTERFACE)
if(DEAL_II_VERSION VERSION_LESS 9.5)
  set(deal_ii_link ${DEAL_II_LIBRARIES_${flavour}})
  set(deal_ii_includes ${DEAL_II_INCLUDE_DIRS})
  target_include_directories(ifem_dependencies SYSTEM INTERFACE ${deal_ii_includes})
  target_compile_definitions(ifem_dependencies INTERFACE
                             ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
else()
  # deal.II defines its targets only if it is found after project().
  set(deal_ii_link ${DEAL_II_TARGET_${flavour}})
  if(NOT TARGET ${deal_ii_link})
    include(${DEAL_II_TARGET_CONFIG})
  endif()
  ifem_collect_includes(deal_ii_includes ${deal_ii_link})
endif()
target_link_libraries(ifem_dependencies INTERFACE ${deal_ii_link})
list(TRANSFORM deal_ii_includes REPLACE "/include(/[^/]+)?/?$" "" OUTPUT_VARIABLE deal_ii_prefixes)

# The installed package chooses its linker anew.
separate_arguments(deal_ii_link_options UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
list(FILTER deal_ii_link_options EXCLUDE REGEX "^-fuse-ld=")
ifem_choose_linker(linker "${DEAL_II_LINKER_FLAGS}")
target_link_options(ifem_dependencies INTERFACE ${deal_ii_link_options} $<BUILD_INTERFACE:${linker}>)
list(APPEND deal_ii_link_options ${linker})
