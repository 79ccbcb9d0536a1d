# Each C file but cpu_time.c is a libFuzzer target. scripts/fuzz configures and runs them.
target_compile_definitions(lspia_objects PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
# The kernels read no file, and would take minutes to instrument.
file(GLOB kernels ${PROJECT_SOURCE_DIR}/src/cpu/kernels/*.c)
set_property(SOURCE ${kernels} TARGET_DIRECTORY lspia_objects APPEND PROPERTY COMPILE_OPTIONS
             -fno-sanitize=all -Wno-pass-failed)
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/cpu_time\\.c$")
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz_${name} ${source} cpu_time.c)
    target_compile_definitions(fuzz_${name} PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE lspia_commands z)
endforeach()
