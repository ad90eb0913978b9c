/* The calendar clock, on the 32,768 Hz crystal. It outlasts a reset, but not a power cut. */
#ifndef RTC_H
#define RTC_H

#include <stdint.h>

/* Call it after power_start. It does not wait for the crystal, which may take seconds. */
void rtc_start(void);

/* For ictus_port. Until the crystal runs, the clock stays unset. */
uint32_t rtc_time(void *context);
void rtc_set_time(void *context, uint32_t time);

#endif
