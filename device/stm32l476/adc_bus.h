/* SPI2 and the other lines to the ADS1299.
 *
 *   PB1  DRDY     PB12  CS       PB14  DOUT
 *   PB2  RESET    PB13  SCLK     PB15  DIN */
#ifndef ADC_BUS_H
#define ADC_BUS_H

#include "drivers/chip.h"

void adc_bus_start(void);

#endif
