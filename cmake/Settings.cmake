# Build options, and the compiler flags that every target shares.

find_package(PkgConfig REQUIRED)
pkg_check_modules(CRITERION QUIET IMPORTED_TARGET criterion)
if(PROJECT_IS_TOP_LEVEL AND CRITERION_FOUND)
    set(tests_by_default ON)
endif()

option(LSPIA_TESTS "Build the tests and the emulated CUDA module" ${tests_by_default})
option(LSPIA_BENCH "Build the benchmarks" OFF)
option(LSPIA_FUZZ "Build the fuzz targets; needs clang" OFF)
option(LSPIA_WERROR "Treat compiler warnings as errors" OFF)
set(LSPIA_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)

set(host_flags -Wall -Wextra -Wshadow -Wvla -Wundef -fno-math-errno)
# gcc copies and clears structs with `rep`, whose start takes a fifth of a small fit's time.
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_compile_options($<$<COMPILE_LANGUAGE:C>:-mstringop-strategy=libcall>)
endif()
if(LSPIA_WERROR)
    list(APPEND host_flags -Werror)
endif()
if(LSPIA_SANITIZE)
    list(APPEND host_flags -fsanitize=${LSPIA_SANITIZE} -fno-sanitize-recover=all
         -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${LSPIA_SANITIZE})
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${host_flags}>"
                    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes>")
