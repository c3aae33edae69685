# A project outside ifem that adds a material. The manual walks through it.
cmake_minimum_required(VERSION 3.18)
project(my_ifem CXX)

find_package(ifem REQUIRED)
add_executable(my_ifem gent.cc)
target_link_libraries(my_ifem PRIVATE ifem::ifem)
