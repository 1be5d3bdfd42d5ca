/* The control law behind the messages of steering.dbc. */
#ifndef BOARD_H
#define BOARD_H

#include "can.h"

void board_reset(void);
void board_receive(const struct can_frame *frame);
void board_cycle(uint32_t elapsed_us);

#endif
