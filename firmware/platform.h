/* All that the firmware needs from its hardware: a serial line and a clock. */
#ifndef PLATFORM_H
#define PLATFORM_H

#include <stdint.h>

enum { NO_BYTE = -1 };

void platform_start(void);
int serial_read(void); /* the next byte, or NO_BYTE at once */
void serial_write(const char *text, int length);
uint32_t clock_us(void); /* wraps around */
void sleep_until_byte(uint32_t at_most_us);

#endif
