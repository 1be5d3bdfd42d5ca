/* The launch of ../launch.py as an FMI 2 co-simulation FMU, with units and signs of its own, as an export from a
   modelling tool would have. build.py adds the standard's other functions, as refusals. */

#include <math.h>
#include <stdlib.h>

#include "fmi2Functions.h"

#define KNOT (1852.0 / 3600.0)
#define DEGREE 0.017453292519943295
#define LENGTH_M 12.0
#define SERVICE_SPEED_KN (4.0 / KNOT)
#define SURGE_LAG_S 8.0
#define RUDDER_DRAG 0.5
#define RUDDER_RATE_DEG_S 10.0
#define RUDDER_LIMIT_DEG 35.0

/* The value references of modelDescription.xml. */
enum { SURGE, YAW_RATE, RUDDER_TO_PORT, VALVE, START_SURGE, TURNING_GAIN, YAW_LAG, REALS };

typedef struct {
    fmi2Real real[REALS];
    fmi2Boolean jammed;
} Launch;

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real dt, fmi2Boolean no_rollback) {
    Launch *launch = c;
    fmi2Real *v = launch->real;
    if (!launch->jammed) {
        double moved = v[RUDDER_TO_PORT] + v[VALVE] * RUDDER_RATE_DEG_S * dt;
        v[RUDDER_TO_PORT] = fmin(fmax(moved, -RUDDER_LIMIT_DEG), RUDDER_LIMIT_DEG);
    }
    double steady_yaw_rate = -v[TURNING_GAIN] * v[SURGE] * KNOT / LENGTH_M * v[RUDDER_TO_PORT];
    v[YAW_RATE] += (steady_yaw_rate - v[YAW_RATE]) * dt / v[YAW_LAG];

    double steady_surge = SERVICE_SPEED_KN * (1 - RUDDER_DRAG * pow(v[RUDDER_TO_PORT] * DEGREE, 2));
    v[SURGE] += (steady_surge - v[SURGE]) * dt / SURGE_LAG_S;
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Launch *launch = malloc(sizeof(Launch));
    if (launch) *launch = (Launch){.real = {[TURNING_GAIN] = 0.9, [YAW_LAG] = 2.0}};
    return launch;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    Launch *launch = c;
    launch->real[SURGE] = launch->real[START_SURGE];
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= REALS) return fmi2Error;
        values[i] = ((Launch *)c)->real[references[i]];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2Real values[]) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= REALS) return fmi2Error;
        ((Launch *)c)->real[references[i]] = values[i];
    }
    return fmi2OK;
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t count,
                          const fmi2Boolean values[]) {
    if (count) ((Launch *)c)->jammed = values[0];
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    return fmi2OK;
}

const char *fmi2GetVersion(void) { return fmi2Version; }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }
void fmi2FreeInstance(fmi2Component c) { free(c); }
