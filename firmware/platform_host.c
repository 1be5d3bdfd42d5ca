/* The firmware as a POSIX program. Its serial line is standard input and output. */
#define _POSIX_C_SOURCE 200809L
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "platform.h"

static unsigned char input[4096];
static ssize_t filled, taken;

int serial_read(void) { return taken < filled ? input[taken++] : NO_BYTE; }

void serial_write(const char *text, int length) { fwrite(text, 1, (size_t)length, stdout); }

uint32_t clock_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000u + (uint32_t)(now.tv_nsec / 1000);
}

void sleep_until_byte(uint32_t at_most_us) {
    struct pollfd line = {STDIN_FILENO, POLLIN, 0};
    fflush(stdout);
    if (poll(&line, 1, (int)((at_most_us + 999) / 1000)) <= 0) return;
    filled = read(STDIN_FILENO, input, sizeof input);
    taken = 0;
    if (filled <= 0) exit(EXIT_SUCCESS); /* the rig has gone */
}
