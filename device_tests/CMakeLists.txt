# The emulated module, and the suite that runs on it or on a real GPU.

add_library(emulated_settings INTERFACE)
target_include_directories(emulated_settings INTERFACE emulator/include ${PROJECT_SOURCE_DIR}/cuda
                           ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(emulated_settings INTERFACE LSP_EMULATED)
# Kernels use shared memory as several types. Code for -O3 takes longer to compile than it saves.
target_compile_options(emulated_settings INTERFACE -xc++ ${OpenMP_C_FLAGS} -fno-strict-aliasing
                       -ffp-contract=off -Wno-unknown-pragmas $<$<CONFIG:Release>:-O2>)

file(GLOB emulator_sources CONFIGURE_DEPENDS emulator/*.cpp)
add_library(emulator OBJECT ${emulator_sources})
target_link_libraries(emulator PRIVATE emulated_settings)

file(GLOB cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cuda/*.cu)
set_source_files_properties(${cuda_sources} PROPERTIES LANGUAGE CXX)
add_library(emulated_cuda OBJECT ${cuda_sources})
target_link_libraries(emulated_cuda PRIVATE emulated_settings)

add_library(lspia_cuda_emulated MODULE)
target_link_libraries(lspia_cuda_emulated PRIVATE emulated_cuda emulator lspia_cuda_host
                                                  ${CMAKE_DL_LIBS})

file(GLOB test_sources CONFIGURE_DEPENDS *.c)
lspia_add_suite(device ${test_sources} ${PROJECT_SOURCE_DIR}/host_tests/geometry/shapes.c)
add_dependencies(test_device lspia_cuda_emulated)
target_link_libraries(test_device PRIVATE ${CMAKE_DL_LIBS})

# The same again, with every access told to the race detector, and with fused multiply-adds. A build
# with sanitizers of its own cannot have this one too.
if(NOT LSPIA_SANITIZE)
    add_library(strict_settings INTERFACE)
    target_compile_options(strict_settings INTERFACE -fsanitize=thread -ffp-contract=fast -g1
                           $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-mfma>)
    add_library(strict_cuda OBJECT ${cuda_sources})
    target_link_libraries(strict_cuda PRIVATE emulated_settings strict_settings)
    add_library(strict_hooks OBJECT emulator/strict/hooks.cpp)

    # The linker keeps the first copy of an inline function, and the detector must not watch itself.
    add_library(lspia_cuda_strict MODULE $<TARGET_OBJECTS:emulator> $<TARGET_OBJECTS:strict_hooks>
                $<TARGET_OBJECTS:strict_cuda>)
    target_link_libraries(lspia_cuda_strict PRIVATE lspia_cuda_host ${CMAKE_DL_LIBS})
    target_link_options(lspia_cuda_strict PRIVATE LINKER:-z,defs)
    add_dependencies(test_device lspia_cuda_strict)
    target_compile_definitions(test_device PRIVATE LSPIA_HAS_STRICT_MODULE)
endif()

if(TARGET lspia_cuda)
    add_dependencies(test_device lspia_cuda)
    get_filename_component(toolkit_libraries ${LSPIA_cusparse_LIBRARY} DIRECTORY)
    target_compile_definitions(test_device PRIVATE LSPIA_CUDA_LIBRARIES="${toolkit_libraries}")
endif()

include(variants.cmake)
