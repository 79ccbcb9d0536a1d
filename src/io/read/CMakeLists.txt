lspia_add_folder()

find_package(ZLIB REQUIRED)
pkg_check_modules(LZF REQUIRED liblzf)
lspia_link(${ZLIB_LIBRARIES} ${LZF_LINK_LIBRARIES})
target_include_directories(lspia_objects SYSTEM PRIVATE ${ZLIB_INCLUDE_DIRS} ${LZF_INCLUDE_DIRS})

# The system's LASzip comes first. Otherwise scripts/build-laszip has left a static one in .deps.
option(LSPIA_LAZ "Read LAZ, if LASzip is found" ON)
set(own_laszip ${PROJECT_SOURCE_DIR}/.deps/laszip)
find_path(LASZIP_INCLUDE_DIR laszip/laszip_api.h PATHS ${own_laszip}/include)
find_library(LASZIP_LIBRARY laszip PATHS ${own_laszip}/lib)
if(LSPIA_LAZ AND LASZIP_INCLUDE_DIR AND LASZIP_LIBRARY)
    set_source_files_properties(laz.c laz_end.cpp TARGET_DIRECTORY lspia_objects PROPERTIES
        COMPILE_DEFINITIONS LSP_HAVE_LASZIP
        COMPILE_OPTIONS "-isystem${LASZIP_INCLUDE_DIR}/laszip;-idirafter${LASZIP_INCLUDE_DIR}")
    lspia_link(${LASZIP_LIBRARY})
elseif(LSPIA_LAZ)
    message(STATUS "LASzip was not found, so LAZ is left out: run scripts/build-laszip")
endif()
