# Generates every message, service and action of the current project.
# Used by colcon through CMakeLists.txt, and on first use where pip installed the package.

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)

# A field of type `other_package/Type` makes that package a dependency.
set(dependencies "")
foreach(interface IN LISTS interfaces)
  file(READ "${PROJECT_SOURCE_DIR}/${interface}" text)
  string(REGEX MATCHALL "\n[a-z0-9_]+/" packages "\n${text}")
  list(TRANSFORM packages REPLACE "[\n/]" "")
  list(APPEND dependencies ${packages})
endforeach()
list(REMOVE_DUPLICATES dependencies)
list(REMOVE_ITEM dependencies ${PROJECT_NAME})
foreach(dependency IN LISTS dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})
ament_export_dependencies(rosidl_default_runtime)

# The ROS wheels name include folders of the machine that built them, which CMake refuses.
get_property(imported DIRECTORY PROPERTY IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()
