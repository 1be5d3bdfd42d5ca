/* The control law: a heading PID over a rudder-angle servo. It knows nothing of buses or hardware.
 * Angles are in degrees, positive to starboard. */
#ifndef STEERING_H
#define STEERING_H

#include <stdbool.h>

enum mode { MODE_STANDBY, MODE_RUDDER, MODE_HEADING };
enum alarm { ALARM_NONE, ALARM_NO_HEADING, ALARM_NO_RUDDER_ANGLE, ALARM_NO_ORDERS };
enum gain { HEADING_KP, HEADING_KI, HEADING_KD, RUDDER_KP, GAIN_COUNT };

struct reading {
    float value;
    bool valid;
};

struct steering_inputs {
    struct reading heading, rate_of_turn, rudder_angle;
    bool orders_valid;
    enum mode mode;
    float rudder_order, heading_order;
};

struct steering {
    float gains[GAIN_COUNT]; /* 1, 1/s, s, and valve opening per radian */
    float valve;             /* -1 to 1 */
    float rudder_command;
    enum alarm alarm;

    struct reading last_heading;
    float rate_of_turn; /* filtered */
    float integral;
    float bump;   /* what a change of mode or gain would have made the rudder jump by; it fades out */
    bool engaged; /* the autopilot ran in the last cycle, with the present gains */
};

void steering_reset(struct steering *s);
void steering_set_gain(struct steering *s, enum gain which, float value);
void steering_step(struct steering *s, const struct steering_inputs *in, float dt);

#endif
