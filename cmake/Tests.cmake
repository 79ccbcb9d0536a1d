# Criterion suites. They link the static library, so they can reach its inner functions.

pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

file(GLOB support_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/host_tests/support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR}/src
                                               ${PROJECT_SOURCE_DIR}/host_tests)
target_compile_definitions(test_support PUBLIC LSPIA_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               LSPIA_BINARY_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(test_support PUBLIC lspia_static PkgConfig::CRITERION OpenMP::OpenMP_C m)
# For support/faults.h. Named as undefined, the wrappers are linked before the library asks for them.
target_link_options(test_support INTERFACE
                    LINKER:--wrap=posix_memalign,--wrap=realloc,--undefined=__wrap_realloc)

# lspia_add_suite(NAME SOURCE...) makes the program and the test test_NAME.
function(lspia_add_suite name)
    add_executable(test_${name} ${ARGN})
    set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                  ${PROJECT_BINARY_DIR}/tests)
    target_link_libraries(test_${name} PRIVATE test_support)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/reports)
    add_test(NAME ${name} COMMAND test_${name} --tap=${PROJECT_BINARY_DIR}/reports/${name}.tap)
    # Tests run side by side, and threads that spin while they wait would starve each other.
    set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive TIMEOUT 1800)
endfunction()
