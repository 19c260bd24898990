# Builds the libraries with Cargo, and installs them with the header and the files for CMake and pkg-config.
cmake_minimum_required(VERSION 3.16)
file(STRINGS ../../Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(palpa VERSION ${version} LANGUAGES C)
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(target_dir "$ENV{CARGO_TARGET_DIR}")
if(NOT target_dir)
  set(target_dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
endif()
find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
add_custom_target(libraries ALL
  COMMAND "${CARGO}" build --release --locked -p palpa-c --target-dir "${target_dir}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  USES_TERMINAL)

set(shared_file "${CMAKE_SHARED_LIBRARY_PREFIX}palpa_c${CMAKE_SHARED_LIBRARY_SUFFIX}")
set(static_file "${CMAKE_STATIC_LIBRARY_PREFIX}palpa_c${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
set(import_file "")
# What the static library needs of the system.
if(WIN32)
  set(shared_file palpa_c.dll)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
  set(system_libraries advapi32 avrt bcrypt gdi32 ntdll user32 userenv winmm ws2_32)
  if(MSVC)
    set(import_file palpa_c.dll.lib)
  else()
    set(import_file libpalpa_c.dll.a)
    list(APPEND system_libraries stdc++)
  endif()
  install(FILES "${target_dir}/release/${import_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
elseif(APPLE)
  set(system_libraries c++ iconv)
else()
  set(system_libraries stdc++ pthread dl m)
endif()
list(TRANSFORM system_libraries PREPEND -l OUTPUT_VARIABLE system_flags)
list(JOIN system_flags " " system_flags)

# Both files find the rest from their own place, so the installation can be moved.
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/palpa")
file(RELATIVE_PATH up_from_pkgconfig "/${CMAKE_INSTALL_LIBDIR}/pkgconfig" /)
configure_file(cmake/palpa.pc.in palpa.pc @ONLY)
configure_package_config_file(cmake/palpaConfig.cmake.in palpaConfig.cmake INSTALL_DESTINATION "${package_dir}")
write_basic_package_version_file(palpaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(FILES include/palpa.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(PROGRAMS "${target_dir}/release/${shared_file}" DESTINATION "${shared_dir}")
install(FILES "${target_dir}/release/${static_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES "${PROJECT_BINARY_DIR}/palpa.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/palpaConfig.cmake" "${PROJECT_BINARY_DIR}/palpaConfigVersion.cmake"
  DESTINATION "${package_dir}")
