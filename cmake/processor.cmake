# Finds the instructions for which ifem is compiled:
#   ifem_processor_flags  the compiler's flags for them, which never say "native"
#   ifem_simd_bytes       the size of ifem::Simd with those flags
# Simd is in the library's virtual interfaces. A program that links the installed library must
# therefore be compiled for the same instructions, on whichever machine it is built.

include(CheckTypeSize)
include(CMakePushCheckState)

set(ifem_processor_flags "")
if(IFEM_NATIVE)
  # The driver shows what it makes of "native" in its command for the compiler proper.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=native "-###" -E -x c++ /dev/null
                  ERROR_VARIABLE command OUTPUT_QUIET)
  string(REPLACE "\"" "" command "${command}")
  if(command MATCHES "cc1plus ([^\n]*)")
    separate_arguments(ifem_processor_flags UNIX_COMMAND "${CMAKE_MATCH_1}")
    list(FILTER ifem_processor_flags INCLUDE REGEX "^-m")
    # GCC names every feature that it knows. Only the wide vectors' absence must be stated.
    set(absent ${ifem_processor_flags})
    list(FILTER absent INCLUDE REGEX "^-mno-(avx|avx2|avx512f)$")
    list(FILTER ifem_processor_flags EXCLUDE REGEX "^-mno-")
    list(APPEND ifem_processor_flags ${absent})
  elseif(command MATCHES "-target-cpu ([^ ]+)")
    set(ifem_processor_flags -march=${CMAKE_MATCH_1})
  else()
    message(WARNING "The compiler does not say what -march=native stands for, so build programs "
                    "that link the installed ifem on this kind of machine only.")
    set(ifem_processor_flags -march=native)
  endif()
else()
  # deal.II's headers refuse to be compiled for fewer vector instructions than its library was.
  separate_arguments(ifem_processor_flags UNIX_COMMAND
                     "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
  list(FILTER ifem_processor_flags INCLUDE REGEX "^-m(arch=|avx|fma)")
endif()

# The result is cached, so its name tells for which flags it holds.
string(MD5 digest "${CMAKE_CXX_FLAGS} ${ifem_processor_flags}")
cmake_push_check_state(RESET)
list(JOIN ifem_processor_flags " " CMAKE_REQUIRED_FLAGS)
set(CMAKE_REQUIRED_QUIET ON)
set(CMAKE_EXTRA_INCLUDE_FILES experimental/simd)
check_type_size("std::experimental::native_simd<double>" IFEM_SIMD_BYTES_${digest}
                BUILTIN_TYPES_ONLY LANGUAGE CXX)
cmake_pop_check_state()
set(ifem_simd_bytes ${IFEM_SIMD_BYTES_${digest}})
