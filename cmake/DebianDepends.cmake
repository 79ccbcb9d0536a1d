# Run by CPack. Its own search would make every user install MPI and the CUDA libraries, though
# the command and the library work without them.

if(NOT CPACK_GENERATOR STREQUAL DEB)
    return()
endif()

list(GET CPACK_INSTALL_CMAKE_PROJECTS 0 build)
set(scratch ${build}/install/shlibdeps)
file(WRITE ${scratch}/debian/control "")

execute_process(COMMAND dpkg-shlibdeps -O ${build}/lspia ${build}/liblspia.so
                WORKING_DIRECTORY ${scratch} OUTPUT_VARIABLE found ERROR_VARIABLE said)
if(NOT found MATCHES "shlibs:Depends=([^\n]+)")
    message(FATAL_ERROR "dpkg-shlibdeps, from the package dpkg-dev, found nothing: ${said}")
endif()
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${CMAKE_MATCH_1}")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0, gdal-bin, libarchive13, libexpat1, libassimp5")
if(EXISTS ${build}/lspia-mpi)
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
endif()
