include(CMakeFindDependencyMacro)
find_dependency(Boost COMPONENTS program_options)
find_dependency(nlohmann_json)
include(${CMAKE_CURRENT_LIST_DIR}/ifemTargets.cmake)
