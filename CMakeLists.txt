# The build for colcon. pip uses setup.py.
cmake_minimum_required(VERSION 3.21)
project(intersection_manager)

if("$ENV{ROS_DISTRO}" MATCHES "^(foxy|galactic|humble)$")
  message(FATAL_ERROR
    "ROS 2 Humble and older are not supported (ROS_DISTRO is $ENV{ROS_DISTRO}): use Jazzy or Kilted")
endif()

include(intersection_manager/nodes/interfaces/interfaces.cmake)

# Not ament_python_install_package: rosidl has called it already, for a package of this name.
ament_get_python_install_dir(python_folder)
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_folder}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
function(install_program name module)
  set(program "${PROJECT_BINARY_DIR}/programs/${name}")
  file(GENERATE OUTPUT "${program}"
    CONTENT "#!${Python3_EXECUTABLE}\nfrom ${PROJECT_NAME}.${module} import main\n\nraise SystemExit(main())\n"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination IN ITEMS lib/${PROJECT_NAME} ${ARGN})
    install(PROGRAMS "${program}" DESTINATION ${destination})
  endforeach()
endfunction()

install_program(intersection-manager cli.main bin)
install_program(manager nodes.manager.node)
install_program(controller nodes.controller.node)
install_program(watchdog nodes.watchdog)
install_program(robots nodes.simulated.bases)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest QUIET)
  if(ament_cmake_pytest_FOUND)
    # From the build folder, so that the installed package is tested and not the checkout.
    ament_add_pytest_test(pytest test TIMEOUT 1800 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/programs")
  else()
    message(WARNING "ament_cmake_pytest is missing, so colcon test will run nothing")
  endif()
endif()

ament_package()
