# `cmake --install` and CPack: the programs, the examples, the manual, and the library as the CMake
# package ifem.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
if(POLICY CMP0177)
  cmake_policy(SET CMP0177 NEW) # a destination may have ".." in it
endif()

set_target_properties(ifem PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ifem)
install(PROGRAMS apps/ifem-plot TYPE BIN)
# ifem-plot looks for its package beside itself, as in the build folder, and in ../share/ifem.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/apps/ifem_plot ${PROJECT_BINARY_DIR}/ifem_plot SYMBOLIC)
install(DIRECTORY apps/ifem_plot DESTINATION ${CMAKE_INSTALL_BINDIR}/../share/ifem
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY prms DESTINATION ${CMAKE_INSTALL_DATADIR}/ifem)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY doc TYPE DOC)

set_target_properties(ifem_library PROPERTIES EXPORT_NAME ifem)
set_target_properties(ifem_dependencies PROPERTIES EXPORT_NAME dependencies)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ifem)
install(DIRECTORY include/ifem TYPE INCLUDE)
install(TARGETS ifem_library ifem_dependencies EXPORT targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT targets NAMESPACE ifem:: FILE ifemTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(ifemConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/ifemConfig.cmake.in ifemConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/ifemConfig.cmake ${PROJECT_BINARY_DIR}/ifemConfigVersion.cmake
        cmake/linker.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ifem project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Soft bodies in a flowing fluid, by immersed finite elements")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-serial, openmpi-bin, python3-matplotlib, python3-meshio")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "gmsh, python3-vtk9, xvfb, libdeal.ii-dev, libgmsh-dev, libboost-program-options-dev, libmuparser-dev, libnetcdf-dev, liblzma-dev")
include(CPack)
