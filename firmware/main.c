/* Runs by its own clock until the rig sends a tick, and by ticks alone from then on. */
#include <stdbool.h>

#include "board.h"
#include "platform.h"
#include "slcan.h"

enum { CYCLE_US = 10000, IDLE_US = 1000000 };

static bool in_lockstep;

static void take(char byte) {
    struct can_frame frame;
    uint32_t tick_us;
    switch (slcan_feed(byte, &frame, &tick_us)) {
    case SLCAN_FRAME:
        board_receive(&frame);
        break;
    case SLCAN_TICK:
        in_lockstep = true;
        if (tick_us)
            board_cycle(tick_us);
        else
            board_reset();
        slcan_acknowledge_tick();
        break;
    case SLCAN_NOTHING:
        break;
    }
}

int main(void) {
    platform_start();
    board_reset();
    uint32_t last_cycle_us = clock_us();
    for (;;) {
        for (int byte; (byte = serial_read()) != NO_BYTE;) take((char)byte);
        uint32_t elapsed_us = clock_us() - last_cycle_us;
        if (in_lockstep || elapsed_us < CYCLE_US) {
            sleep_until_byte(in_lockstep ? IDLE_US : CYCLE_US - elapsed_us);
        } else {
            elapsed_us -= elapsed_us % CYCLE_US; /* whole cycles, so that lateness does not add up */
            last_cycle_us += elapsed_us;
            board_cycle(elapsed_us);
        }
    }
}
