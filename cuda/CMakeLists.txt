# The CUDA module, which the library loads on demand. device_tests/ builds the same files again for
# the emulator. -DCMAKE_CUDA_COMPILER=NOTFOUND leaves the module out.

# A module takes the few host functions that it needs from the static library, and hides them.
add_library(lspia_cuda_host INTERFACE)
target_link_libraries(lspia_cuda_host INTERFACE lspia_static OpenMP::OpenMP_C)
target_link_options(lspia_cuda_host INTERFACE LINKER:--exclude-libs,ALL LINKER:--as-needed
                    LINKER:-Bsymbolic)

if(NOT DEFINED CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    # The toolkit's installer does not put it on the PATH.
    find_program(CMAKE_CUDA_COMPILER nvcc HINTS ENV CUDA_PATH PATHS /usr/local/cuda /opt/cuda
                 PATH_SUFFIXES bin)
endif()
if(DEFINED CMAKE_CUDA_COMPILER AND NOT CMAKE_CUDA_COMPILER)
    message(STATUS "No CUDA compiler: the CUDA module is left out")
    return()
endif()

if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    set(CMAKE_CUDA_ARCHITECTURES OFF CACHE STRING "GPUs to build for; OFF for all from sm_75 on")
endif()
enable_language(CUDA)
if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 12.0)
    message(STATUS "CUDA is older than 12.0: the CUDA module is left out")
    return()
endif()
# CMake's FindCUDAToolkit fails on toolkits that are newer than itself.
foreach(library cublas cusparse)
    find_library(LSPIA_${library}_LIBRARY ${library} HINTS ${CMAKE_CUDA_IMPLICIT_LINK_DIRECTORIES}
                 ${CMAKE_CUDA_COMPILER_TOOLKIT_ROOT} PATH_SUFFIXES lib64 lib)
    if(NOT LSPIA_${library}_LIBRARY)
        message(STATUS "No ${library}: the CUDA module is left out")
        return()
    endif()
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cu)
add_library(lspia_cuda SHARED ${sources})
set_target_properties(lspia_cuda PROPERTIES CUDA_STANDARD 17 CUDA_VISIBILITY_PRESET hidden)
target_include_directories(lspia_cuda PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(lspia_cuda PRIVATE lspia_cuda_host ${CMAKE_DL_LIBS})
# cuBLAS and cuSPARSE are loaded on demand, and are looked for where the build found them too.
get_filename_component(toolkit_libraries ${LSPIA_cublas_LIBRARY} DIRECTORY)
set_property(TARGET lspia_cuda APPEND PROPERTY BUILD_RPATH ${toolkit_libraries})
set_property(TARGET lspia_cuda APPEND PROPERTY INSTALL_RPATH ${toolkit_libraries})
target_link_options(lspia_cuda PRIVATE LINKER:-z,defs
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
# The shared C headers call functions such as fmax(double, int), which C++ makes constexpr templates.
target_compile_options(lspia_cuda PRIVATE --expt-relaxed-constexpr -lineinfo -Xfatbin=-compress-all
                       -Xcompiler=-Wall,-Wextra,${OpenMP_C_FLAGS})
target_compile_options(lspia_cuda PRIVATE -Xptxas=-warn-spills)
# The searches for feet keep no stack either.
set_source_files_properties(feet.cu project.cu PROPERTIES COMPILE_OPTIONS -Xptxas=-warn-lmem-usage)
if(NOT CMAKE_CUDA_ARCHITECTURES)
    # The kernels use nothing newer than sm_75, so one PTX serves every GPU, and is made only once.
    set(codes compute_75 sm_75 sm_80 sm_89 sm_90)
    if(CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 12.8)
        list(APPEND codes sm_100 sm_120)
    endif()
    list(JOIN codes "," codes)
    target_compile_options(lspia_cuda PRIVATE --gpu-architecture=compute_75 --gpu-code=${codes})
endif()
if(LSPIA_WERROR)
    target_compile_options(lspia_cuda PRIVATE --Werror=all-warnings -Xptxas=-Werror
                           -Xcompiler=-Werror)
endif()
