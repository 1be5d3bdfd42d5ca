#include "steering.h"

/* For the 7 m KVLCC2. The rig can write the four gains over the bus. */
static const float POWER_ON_GAINS[GAIN_COUNT] = {4.0f, 0.04f, 24.0f, 50.0f};
static const float RUDDER_LIMIT_DEG = 35.0f;
static const float INTEGRAL_BAND_DEG = 5.0f;
static const float RATE_FILTER_S = 0.1f;
static const float BUMP_FADE_S = 0.5f;
static const float RADIANS_PER_DEGREE = 0.017453293f;

static float limited(float value, float limit) { return value > limit ? limit : value < -limit ? -limit : value; }

static float shortest_turn(float degrees) {
    while (degrees >= 180.0f) degrees -= 360.0f;
    while (degrees < -180.0f) degrees += 360.0f;
    return degrees;
}

void steering_reset(struct steering *s) {
    for (int i = 0; i < GAIN_COUNT; i++) s->gains[i] = POWER_ON_GAINS[i];
    s->valve = s->rudder_command = s->rate_of_turn = s->integral = s->bump = 0.0f;
    s->alarm = ALARM_NONE;
    s->last_heading.valid = s->engaged = false;
}

void steering_set_gain(struct steering *s, enum gain which, float value) {
    bool sane = value >= 0.0f && value < 1e6f; /* false for NaN too */
    if (!sane || value == s->gains[which]) return;
    s->gains[which] = value;
    if (which != RUDDER_KP) s->engaged = false;
}

static void filter_rate_of_turn(struct steering *s, const struct steering_inputs *in, float dt) {
    float rate = 0.0f;
    if (in->rate_of_turn.valid)
        rate = in->rate_of_turn.value;
    else if (in->heading.valid && s->last_heading.valid)
        rate = shortest_turn(in->heading.value - s->last_heading.value) / dt;
    s->last_heading = in->heading;
    s->rate_of_turn += (rate - s->rate_of_turn) * dt / (RATE_FILTER_S + dt);
}

static enum alarm worst_alarm(const struct steering_inputs *in) {
    if (!in->orders_valid) return ALARM_NO_ORDERS;
    if (!in->rudder_angle.valid) return ALARM_NO_RUDDER_ANGLE;
    if (in->mode == MODE_HEADING && !in->heading.valid) return ALARM_NO_HEADING;
    return ALARM_NONE;
}

static float autopilot(struct steering *s, const struct steering_inputs *in, float dt) {
    float error = shortest_turn(in->heading_order - in->heading.value);
    float wanted = s->gains[HEADING_KP] * error - s->gains[HEADING_KD] * s->rate_of_turn + s->integral;
    s->bump = s->engaged ? s->bump * BUMP_FADE_S / (BUMP_FADE_S + dt) : s->rudder_command - wanted;
    wanted += s->bump;

    bool near_heading = error > -INTEGRAL_BAND_DEG && error < INTEGRAL_BAND_DEG;
    bool pushing_on_stop = wanted != limited(wanted, RUDDER_LIMIT_DEG) && wanted * error > 0.0f;
    if (near_heading && !pushing_on_stop)
        s->integral = limited(s->integral + s->gains[HEADING_KI] * error * dt, RUDDER_LIMIT_DEG);
    return limited(wanted, RUDDER_LIMIT_DEG);
}

void steering_step(struct steering *s, const struct steering_inputs *in, float dt) {
    filter_rate_of_turn(s, in, dt);
    s->alarm = worst_alarm(in);
    bool ordered = in->mode == MODE_RUDDER || in->mode == MODE_HEADING;
    bool servo_on = ordered && s->alarm <= ALARM_NO_HEADING;
    bool autopilot_on = in->mode == MODE_HEADING && s->alarm == ALARM_NONE;

    if (autopilot_on)
        s->rudder_command = autopilot(s, in, dt);
    else if (servo_on)
        s->rudder_command = s->alarm == ALARM_NO_HEADING ? 0.0f : limited(in->rudder_order, RUDDER_LIMIT_DEG);
    else if (in->rudder_angle.valid)
        s->rudder_command = in->rudder_angle.value;
    s->engaged = autopilot_on;

    float error = (s->rudder_command - in->rudder_angle.value) * RADIANS_PER_DEGREE;
    s->valve = servo_on ? limited(s->gains[RUDDER_KP] * error, 1.0f) : 0.0f;
}
