#include "slcan.h"

#include <stdbool.h>

#include "platform.h"

enum { HEAD = 5, LONGEST_LINE = HEAD + 2 * 8 + 1 }; /* t, three digits of id, one of length; data; return */

static char line[LONGEST_LINE];
static int line_length;

static bool from_hex(const char *text, int digits, uint32_t *value) {
    *value = 0;
    while (digits--) {
        char c = *text++;
        int digit = c >= '0' && c <= '9' ? c - '0' : c >= 'A' && c <= 'F' ? c - 'A' + 10 : -1;
        if (digit < 0) return false;
        *value = *value << 4 | (uint32_t)digit;
    }
    return true;
}

static char *to_hex(char *text, int digits, uint32_t value) {
    while (digits--) *text++ = "0123456789ABCDEF"[value >> 4 * digits & 0xF];
    return text;
}

static bool parse_frame(int length, struct can_frame *frame) {
    uint32_t id, count, byte;
    if (length < HEAD || !from_hex(line + 1, 3, &id) || !from_hex(line + 4, 1, &count)) return false;
    if (count > 8 || length != HEAD + 2 * (int)count) return false;
    frame->id = (uint16_t)id;
    frame->length = (uint8_t)count;
    for (uint32_t i = 0; i < count; i++) {
        if (!from_hex(line + HEAD + 2 * i, 2, &byte)) return false;
        frame->data[i] = (uint8_t)byte;
    }
    return true;
}

enum slcan_event slcan_feed(char byte, struct can_frame *frame, uint32_t *tick_us) {
    if (byte != '\r') {
        if (line_length < LONGEST_LINE) line[line_length++] = byte;
        return SLCAN_NOTHING;
    }
    int length = line_length;
    line_length = 0;
    if (line[0] == 't' && parse_frame(length, frame)) return SLCAN_FRAME;
    if (line[0] == 'K' && length == 9 && from_hex(line + 1, 8, tick_us)) return SLCAN_TICK;
    return SLCAN_NOTHING; /* an adapter's set-up command, a 29-bit frame, or noise */
}

void slcan_acknowledge_tick(void) { serial_write("k\r", 2); }

void can_send(const struct can_frame *frame) {
    char text[LONGEST_LINE], *end = text;
    *end++ = 't';
    end = to_hex(to_hex(end, 3, frame->id), 1, frame->length);
    for (int i = 0; i < frame->length; i++) end = to_hex(end, 2, frame->data[i]);
    *end++ = '\r';
    serial_write(text, (int)(end - text));
}
