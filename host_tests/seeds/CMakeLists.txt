# The fuzz targets in one program, each with its entry named after its file.
file(GLOB targets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/fuzz/*.c)
list(FILTER targets EXCLUDE REGEX "/cpu_time\\.c$")
foreach(target IN LISTS targets)
    get_filename_component(name ${target} NAME_WE)
    set_source_files_properties(${target} PROPERTIES
                                COMPILE_DEFINITIONS LLVMFuzzerTestOneInput=fuzz_${name})
endforeach()
lspia_add_suite(seeds test_seeds.c ${targets})
target_link_libraries(test_seeds PRIVATE lspia_commands z)
