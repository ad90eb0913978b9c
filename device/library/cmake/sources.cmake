# The sources of each level, and their flags. CMakeLists.txt and the Zephyr module share this.
get_filename_component(ICTUS_ROOT "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

function(ictus_glob variable)
  set(found "")
  # Brackets in the folder's own path must not be taken for a pattern.
  string(REGEX REPLACE "([][*?])" "[\\1]" root "${ICTUS_ROOT}")
  foreach(folder ${ARGN})
    file(GLOB files CONFIGURE_DEPENDS "${root}/${folder}/*.c")
    list(APPEND found ${files})
  endforeach()
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

ictus_glob(ICTUS_DETECT_SOURCES src src/ictus/base src/ictus/dsp src/ictus/features
           src/ictus/inference src/ictus/pipeline src/ictus/detectors)
ictus_glob(ICTUS_LEARN_SOURCES src/ictus/labeling src/ictus/storage src/ictus/learning)
ictus_glob(ICTUS_BOARD_SOURCES src/ictus/board)
ictus_glob(ICTUS_DRIVERS_SOURCES drivers)

if(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" OR CMAKE_C_SIMULATE_ID STREQUAL "MSVC")
  message(FATAL_ERROR "Ictus knows the flags that keep its results exact only for GCC and Clang")
endif()
set(ICTUS_FLAGS -fno-fast-math -ffp-contract=off -fno-math-errno -fno-strict-aliasing
                -ffunction-sections -fdata-sections -DICTUS_HAS_FLAGS)
