#include "rtc.h"

#include "registers.h"

enum { UNLOCK_1 = 0xCA, UNLOCK_2 = 0x53, LOCK = 0xFF };

#define RTC_FROM_LSE 1
#define YEAR_2000 946684800u
#define DAY_S 86400u
#define MONDAY 1 /* the weekday is never read, but must not be 0 */

static uint32_t to_bcd(uint32_t value) {
    return value / 10 << 4 | value % 10;
}

/* Reads the two digits that begin at the bit `unit`, and have the bits of `mask`. */
static uint32_t from_bcd(uint32_t bits, uint32_t unit, uint32_t mask) {
    const uint32_t digits = bits / unit & mask;
    return (digits >> 4) * 10 + (digits & 15);
}

/* Counts from 2000, in which century every fourth year is a leap year. */
static uint32_t days_before(uint32_t year, uint32_t month) {
    const uint32_t short_february = month > 2 ? 2 - (year % 4 == 0) : 0;
    return 365 * year + (year + 3) / 4 + (367 * month - 362) / 12 - short_february;
}

void rtc_start(void) {
    PWR_CR1 |= PWR_CR1_DBP;
    while (!(PWR_CR1 & PWR_CR1_DBP)) {
    }
    /* Only a reset of the backup domain undoes another program's choice of clock. */
    if ((RCC_BDCR & RCC_BDCR_RTCSEL(3)) != RCC_BDCR_RTCSEL(RTC_FROM_LSE)) {
        RCC_BDCR = RCC_BDCR_BDRST;
        RCC_BDCR = 0;
    }
    RCC_BDCR |= RCC_BDCR_LSEON | RCC_BDCR_RTCSEL(RTC_FROM_LSE) | RCC_BDCR_RTCEN;
}

/* The shadow registers would be stale after Stop 2, so they are bypassed, and a read is repeated
 * if the second changed during it. That bit also shows that this firmware has set the clock. */
uint32_t rtc_time(void *context) {
    (void)context;
    if (!(RTC_CR & RTC_CR_BYPSHAD)) {
        return 0;
    }
    uint32_t time, date;
    do {
        time = RTC_TR;
        date = RTC_DR;
    } while (time != RTC_TR);
    const uint32_t year = from_bcd(date, RTC_DR_YU(1), 0xFF);
    const uint32_t month = from_bcd(date, RTC_DR_MU(1), 0x1F);
    const uint32_t days = days_before(year, month) + from_bcd(date, RTC_DR_DU(1), 0x3F) - 1;
    return YEAR_2000 + days * DAY_S + 3600 * from_bcd(time, RTC_TR_HU(1), 0x3F) +
           60 * from_bcd(time, RTC_TR_MNU(1), 0x7F) + from_bcd(time, RTC_TR_SU(1), 0x7F);
}

/* The prescalers' reset values already divide the crystal to 1 Hz. */
void rtc_set_time(void *context, uint32_t time) {
    (void)context;
    if (!(RCC_BDCR & RCC_BDCR_LSERDY)) {
        return;
    }
    const uint32_t days = (time - YEAR_2000) / DAY_S, seconds = time % DAY_S;
    const uint32_t year = 4 * days / 1461;
    uint32_t month = 12;
    while (days_before(year, month) > days) {
        month--;
    }
    const uint32_t day = days - days_before(year, month) + 1;
    const uint32_t hours = seconds / 3600, minutes = seconds / 60 % 60;

    RTC_WPR = RTC_WPR_KEY(UNLOCK_1);
    RTC_WPR = RTC_WPR_KEY(UNLOCK_2);
    RTC_ISR |= RTC_ISR_INIT;
    while (!(RTC_ISR & RTC_ISR_INITF)) {
    }
    RTC_TR =
        RTC_TR_HU(to_bcd(hours)) | RTC_TR_MNU(to_bcd(minutes)) | RTC_TR_SU(to_bcd(seconds % 60));
    RTC_DR = RTC_DR_YU(to_bcd(year)) | RTC_DR_WDU(MONDAY) | RTC_DR_MU(to_bcd(month)) |
             RTC_DR_DU(to_bcd(day));
    RTC_CR = RTC_CR_BYPSHAD;
    RTC_ISR &= ~RTC_ISR_INIT;
    RTC_WPR = RTC_WPR_KEY(LOCK);
}
