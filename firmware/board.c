#include "board.h"

#include "steering.h"

/* -DRUDDER_SIGN=-1 builds a board that takes positive rudder as port, for the rig to catch. */
#ifndef RUDDER_SIGN
#define RUDDER_SIGN 1
#endif

enum { SENSORS = 0x100, HELM = 0x110, ORDERS = 0x120, SET_GAIN = 0x300, GAIN_IN_USE = 0x310 };
enum { NO_UNSIGNED = 0xFFFF, NO_SIGNED = 0x7FFF };
enum { MESSAGE_TIMEOUT_US = 500000, HEARTBEAT_TIMEOUT_US = 1000000, GAIN_CYCLE_US = 200000, NEVER_US = 2000000 };

union float_bits {
    float value;
    uint32_t bits;
};

static struct steering law;
static struct steering_inputs received;
static bool held_in_reset;
static uint8_t heartbeat;
static uint32_t sensors_age_us, orders_age_us, heartbeat_age_us, gains_age_us;

static uint32_t get(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    while (count--) value = value << 8 | bytes[count];
    return value;
}

static void put(uint8_t *bytes, int count, uint32_t value) {
    for (int i = 0; i < count; i++) bytes[i] = (uint8_t)(value >> 8 * i);
}

static struct reading get_unsigned(const uint8_t *bytes, float scale) {
    uint32_t raw = get(bytes, 2);
    return (struct reading){(float)raw * scale, raw != NO_UNSIGNED};
}

static struct reading get_signed(const uint8_t *bytes, float scale) {
    int32_t raw = (int32_t)(get(bytes, 2) ^ 0x8000) - 0x8000;
    return (struct reading){(float)raw * scale, raw != NO_SIGNED};
}

static void put_signed(uint8_t *bytes, float value, float scale) {
    float raw = value / scale;
    put(bytes, 2, (uint32_t)(int32_t)(raw + (raw < 0.0f ? -0.5f : 0.5f)));
}

static uint32_t aged(uint32_t age_us, uint32_t by_us) {
    return by_us < NEVER_US - age_us ? age_us + by_us : NEVER_US;
}

void board_reset(void) {
    steering_reset(&law);
    sensors_age_us = orders_age_us = gains_age_us = NEVER_US;
    heartbeat_age_us = 0;
}

static void receive_orders(const uint8_t *data) {
    held_in_reset = data[1] == 1;
    if (held_in_reset) steering_reset(&law);
    received.mode = (enum mode)data[0];
    received.rudder_order = get_signed(data + 2, 0.01f).value;
    received.heading_order = get_unsigned(data + 4, 0.01f).value;
    if (data[6] != heartbeat) heartbeat_age_us = 0;
    heartbeat = data[6];
    orders_age_us = 0;
}

void board_receive(const struct can_frame *frame) {
    const uint8_t *data = frame->data;
    if (frame->id == SENSORS && frame->length == 8) {
        received.heading = get_unsigned(data, 0.01f);
        received.rate_of_turn = get_signed(data + 2, 0.002f);
        received.rudder_angle = get_signed(data + 4, RUDDER_SIGN * 0.01f);
        sensors_age_us = 0;
    } else if (frame->id == ORDERS && frame->length == 8) {
        receive_orders(data);
    } else if (frame->id == SET_GAIN && frame->length == 5 && data[0] < GAIN_COUNT) {
        union float_bits gain = {.bits = get(data + 1, 4)};
        steering_set_gain(&law, (enum gain)data[0], gain.value);
    }
}

static void send_helm(void) {
    struct can_frame frame = {HELM, 8, {0}};
    put_signed(frame.data, law.valve, RUDDER_SIGN * 0.0001f);
    put_signed(frame.data + 2, law.rudder_command, RUDDER_SIGN * 0.01f);
    frame.data[4] = (uint8_t)law.alarm;
    can_send(&frame);
}

static void send_gains(void) {
    for (uint8_t which = 0; which < GAIN_COUNT; which++) {
        struct can_frame frame = {GAIN_IN_USE, 5, {which}};
        union float_bits gain = {.value = law.gains[which]};
        put(frame.data + 1, 4, gain.bits);
        can_send(&frame);
    }
}

void board_cycle(uint32_t elapsed_us) {
    if (sensors_age_us > MESSAGE_TIMEOUT_US)
        received.heading.valid = received.rate_of_turn.valid = received.rudder_angle.valid = false;
    received.orders_valid = orders_age_us <= MESSAGE_TIMEOUT_US && heartbeat_age_us <= HEARTBEAT_TIMEOUT_US;
    sensors_age_us = aged(sensors_age_us, elapsed_us);
    orders_age_us = aged(orders_age_us, elapsed_us);
    heartbeat_age_us = aged(heartbeat_age_us, elapsed_us);
    gains_age_us = aged(gains_age_us, elapsed_us);
    if (held_in_reset && received.orders_valid) return;

    steering_step(&law, &received, (float)elapsed_us * 1e-6f);
    send_helm();
    if (gains_age_us >= GAIN_CYCLE_US) {
        gains_age_us = 0;
        send_gains();
    }
}
