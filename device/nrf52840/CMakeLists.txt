# For examples/nrf52840dk in an exported library.
cmake_minimum_required(VERSION 3.16)
set(CMAKE_TOOLCHAIN_FILE ${CMAKE_CURRENT_LIST_DIR}/../../cmake/arm-none-eabi.cmake)
project(nrf52840dk C)

option(ICTUS_ALL_DETECTORS "Run any uploaded model" ON)
add_subdirectory(../.. ictus)

add_executable(ictus.elf adc_bus.c clock.c flash.c gpio.c main.c serial.c startup.c)
target_compile_definitions(ictus.elf PRIVATE ICTUS_BUILT_IN)
target_compile_options(ictus.elf PRIVATE -O2)
target_link_options(ictus.elf PRIVATE -nostartfiles -T${PROJECT_SOURCE_DIR}/link.ld)
target_link_libraries(ictus.elf ictus::drivers)
add_custom_command(TARGET ictus.elf POST_BUILD COMMAND ${CMAKE_OBJCOPY} -Obinary ictus.elf ictus.bin)
