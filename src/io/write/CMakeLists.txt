lspia_add_folder()

# src/io/read finds and links LASzip.
if(LSPIA_LAZ AND LASZIP_INCLUDE_DIR AND LASZIP_LIBRARY)
    set_source_files_properties(las.c las_header.c TARGET_DIRECTORY lspia_objects PROPERTIES
        COMPILE_DEFINITIONS LSP_HAVE_LASZIP
        COMPILE_OPTIONS "-isystem${LASZIP_INCLUDE_DIR}/laszip;-idirafter${LASZIP_INCLUDE_DIR}")
endif()
