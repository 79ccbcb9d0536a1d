# Emulated modules with one line changed, for the tests that prove that the checks can fail.

# Makes tests/libvariant_NAME.so, in which `file` has `new` for `old`. `unit` is the file of cuda/
# that is compiled again: `file` itself, or one that includes it. With STRICT after
# these, that file is compiled as for the strict module.
function(add_variant name unit file old new)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${file})
    file(READ ${PROJECT_SOURCE_DIR}/${file} before)
    string(REPLACE "${old}" "${new}" after "${before}")
    if(after STREQUAL before)
        set(after "#error \"${file} has lost the line that device_tests/variants.cmake changes\"\n")
    endif()
    file(CONFIGURE OUTPUT ${folder}/${file} CONTENT "@after@" @ONLY)
    file(CONFIGURE OUTPUT ${folder}/unit.cpp CONTENT "#include \"cuda/${unit}.cu\"\n")

    add_library(variant_${name} MODULE ${folder}/unit.cpp
                $<FILTER:$<TARGET_OBJECTS:emulated_cuda>,EXCLUDE,/${unit}[.]cu>)
    set_target_properties(variant_${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                                     ${PROJECT_BINARY_DIR}/tests)
    target_include_directories(variant_${name} BEFORE PRIVATE ${folder} ${folder}/src ${folder}/include
                               ${PROJECT_SOURCE_DIR})
    target_link_libraries(variant_${name} PRIVATE emulated_settings emulator lspia_cuda_host
                                                  ${CMAKE_DL_LIBS})
    if(ARGN STREQUAL STRICT)
        target_link_libraries(variant_${name} PRIVATE strict_settings strict_hooks)
    endif()
    add_dependencies(test_device variant_${name})
endfunction()

add_variant(dropped_barrier accumulate cuda/accumulate.cu
            "__syncthreads(); /* The tile has been read. */" "")
add_variant(off_by_one accumulate cuda/accumulate.cu
            "LSP_MIN(tile, end - first)" "LSP_MIN(tile, end - first - 1)")
add_variant(dropped_stream_wait cloud cuda/cloud.cu
            "LSP_CHECK(cudaStreamWaitEvent(gpu.compute, uploaded[k % 2], 0))" "(void)k")
add_variant(dropped_slot_wait cloud cuda/cloud.cu
            "LSP_CHECK(cudaStreamWaitEvent(gpu.copy, consumed[slot], 0));" "")
add_variant(dropped_host_wait cloud cuda/cloud.cu
            "LSP_CHECK(cudaEventSynchronize(uploaded[slot]));" "")
add_variant(host_pointer cells cuda/cells.cu "view.terms[a] =" "view.terms[a] = table;")
add_variant(coordinate_accumulator stage src/solve/rules/adagrad.h
            "*accumulator += lsp_dot3(site->product, site->product);" [[
    double each[3];
    lsp_load(site, LSP_ACCUMULATOR, each);
    for (int c = 0; c < 3; c++)
        each[c] += site->product[c] * site->product[c];
    lsp_save(site, LSP_ACCUMULATOR, each);
    for (int c = 0; c < 3; c++)
        each[c] = site->product[c] / sqrt(site->state->epsilon + each[c]);
    return lsp_move(site, -site->state->mu, each);]])

add_variant(stale_matrix module cuda/module.cu "!same_matrix ||" "((void)same_matrix, false) ||")

# Blocks run one at a time, so the first two change no result: only the race detector sees them.
if(TARGET strict_settings)
    add_variant(dropped_release stage cuda/stage.cu "__threadfence();\n        *is_last" "*is_last"
                STRICT)
    add_variant(dropped_acquire stage cuda/stage.cu "__threadfence();\n    }" "}" STRICT)
    add_variant(racing_tile accumulate cuda/accumulate.cu
                "__syncthreads(); /* The tile has been read. */" "__syncwarp();" STRICT)
endif()

# No fault: it reaches the 64-bit indices without 2^31 entries.
add_variant(wide_indices collocation cuda/collocation.cu
            "NARROW_LIMIT = INT32_MAX" "NARROW_LIMIT = 0")

add_variant(other_release module include/lspia.h "LSPIA_VERSION \"" "LSPIA_VERSION \"other ")
