/* The firmware as a POSIX program. Its serial line is standard input and output, or, to stand in for a board
 * behind a USB adapter, a pty at the path that the environment variable SERIAL_PORT names. */
#define _XOPEN_SOURCE 700
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "platform.h"

static unsigned char input[4096];
static ssize_t filled, taken;

void platform_start(void) {
    const char *path = getenv("SERIAL_PORT");
    if (!path) return;
    struct stat old;
    if (lstat(path, &old) == 0 && S_ISLNK(old.st_mode)) unlink(path);
    int ours = posix_openpt(O_RDWR | O_NOCTTY);
    if (ours < 0 || grantpt(ours) || unlockpt(ours) || symlink(ptsname(ours), path)) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    int theirs = open(path, O_RDWR | O_NOCTTY); /* held open, so that the line outlasts each run */
    struct termios raw;
    tcgetattr(theirs, &raw);
    raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
    tcsetattr(theirs, TCSANOW, &raw);
    dup2(ours, STDIN_FILENO);
    dup2(ours, STDOUT_FILENO);
}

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
