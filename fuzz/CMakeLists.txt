# Each C file is a libFuzzer target. scripts/fuzz configures and runs them.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz_${name} ${source})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    if(NOT name STREQUAL "points")
        target_link_libraries(fuzz_${name} PRIVATE lspia_static)
    endif()
endforeach()

# The readers need only src/base, and build in a fraction of the library's time.
file(GLOB readers CONFIGURE_DEPENDS ../src/base/*.c ../src/base/*.cpp ../src/io/read/*.c)
target_sources(fuzz_points PRIVATE ${readers})
target_include_directories(fuzz_points PRIVATE $<TARGET_PROPERTY:lspia_objects,INCLUDE_DIRECTORIES>)
target_link_libraries(fuzz_points PRIVATE OpenMP::OpenMP_C z lzf m ${CMAKE_DL_LIBS})
target_compile_definitions(fuzz_points PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
