/* The CAN driver. Here it is slcan.c; on a board with a CAN controller, write can_send for that. */
#ifndef CAN_H
#define CAN_H

#include <stdint.h>

struct can_frame {
    uint16_t id;
    uint8_t length;
    uint8_t data[8];
};

void can_send(const struct can_frame *frame);

#endif
