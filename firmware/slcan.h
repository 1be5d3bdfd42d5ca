/* CAN frames as lines of text (slcan), and the two lines of the rig's lockstep protocol. */
#ifndef SLCAN_H
#define SLCAN_H

#include "can.h"

enum slcan_event { SLCAN_NOTHING, SLCAN_FRAME, SLCAN_TICK };

/* Take one byte. When it ends a frame or a tick, fill in `frame` or `tick_us`. */
enum slcan_event slcan_feed(char byte, struct can_frame *frame, uint32_t *tick_us);
void slcan_acknowledge_tick(void);

#endif
