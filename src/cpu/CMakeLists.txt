lspia_add_folder()

# One text, compiled for each instruction set. machine.c chooses among them at run time.
set(sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND sets avx2 avx512)
endif()
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)
foreach(set IN LISTS sets)
    set(source ${CMAKE_CURRENT_SOURCE_DIR}/kernels/${set}.c)
    set(flags ${flags_${set}} -ffp-contract=fast -fno-trapping-math  -Wno-psabi)
    if(LSPIA_SANITIZE)
        list(APPEND flags -O1)
    endif()
    target_sources(lspia_objects PRIVATE ${source})
    set_source_files_properties(${source} TARGET_DIRECTORY lspia_objects
                                PROPERTIES COMPILE_OPTIONS "${flags}")
endforeach()
