# A project outside ifem that adds a column, a type of boundary and a viscosity, as the manual shows.
cmake_minimum_required(VERSION 3.18)
project(extensions CXX)
find_package(ifem REQUIRED)
foreach(name enstrophy porous sisko)
  add_executable(${name} ${name}.cc)
  target_link_libraries(${name} PRIVATE ifem::ifem)
endforeach()
