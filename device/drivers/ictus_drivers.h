/* The public interface of the drivers: a whole board's main loop, its LED patterns and its ADC.
 *
 * Firmware defines the functions of chip.h. It calls main_loop_run, main_loop_tick and
 * front_end_on_data_ready, and nothing else here. */
#ifndef ICTUS_DRIVERS_H
#define ICTUS_DRIVERS_H

#include "ictus.h"

#ifdef __cplusplus
extern "C" {
#endif

#include "chip.h"
#include "front_end.h"
#include "main_loop.h"

#ifdef __cplusplus
}
#endif

#endif
