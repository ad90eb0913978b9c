cmake_minimum_required(VERSION 3.16)
project(ictus VERSION @VERSION@ LANGUAGES C)

option(ICTUS_ALL_DETECTORS "Run any uploaded model, and not only those of this one's detector" OFF)
set(ICTUS_OPTIMIZATION -O2 CACHE STRING "For the library alone; ictus_model.h's sizes assume -O2")

include(cmake/sources.cmake)

foreach(level detect learn board drivers)
  string(TOUPPER ${level} name)
  add_library(ictus_${level} STATIC ${ICTUS_${name}_SOURCES})
  add_library(ictus::${level} ALIAS ictus_${level})
  target_compile_features(ictus_${level} PUBLIC c_std_99)
  target_compile_options(ictus_${level} PRIVATE ${ICTUS_OPTIMIZATION} ${ICTUS_FLAGS})
  if(ICTUS_ALL_DETECTORS)
    target_compile_definitions(ictus_${level} PRIVATE ICTUS_ALL_DETECTORS)
  endif()
endforeach()

target_include_directories(ictus_detect PUBLIC src)
target_link_libraries(ictus_detect PUBLIC m)
target_link_options(ictus_detect INTERFACE LINKER:$<IF:$<PLATFORM_ID:Darwin>,-dead_strip,--gc-sections>)
target_link_libraries(ictus_learn PUBLIC ictus_detect)
target_link_libraries(ictus_board PUBLIC ictus_learn)
target_link_libraries(ictus_drivers PUBLIC ictus_board)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(examples/host)
endif()
