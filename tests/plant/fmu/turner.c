/* An FMI 3 FMU with what the example lacks: its own heading, other types, state outside the instance, failures. */

#include <stdlib.h>

#include "fmi3Functions.h"

enum { HEADING, YAW_RATE, START_HEADING, GAIN, TEMPERATURE, FAIL_AT, END_AT, REALS };

static fmi3Float64 real[REALS] = {[GAIN] = 2, [TEMPERATURE] = 20, [FAIL_AT] = 1e9, [END_AT] = 1e9};
static fmi3Int32 steps, notch = 1;
static fmi3LogMessageCallback say;

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean events, fmi3Boolean early,
                                         const fmi3ValueReference required[], size_t count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback log,
                                         fmi3IntermediateUpdateCallback update) {
    say = log;
    return malloc(1);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 dt, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *end, fmi3Boolean *early, fmi3Float64 *reached) {
    if (time >= real[FAIL_AT]) {
        say(NULL, fmi3Error, "error", "the solver diverged");
        return fmi3Error;
    }
    real[YAW_RATE] = real[GAIN] * notch;
    real[HEADING] += real[YAW_RATE] * dt;
    steps++;
    *event = *early = fmi3False;
    *end = time >= real[END_AT];
    *reached = time + dt;
    return fmi3OK;
}

#define ACCESS(type, place)                                                                                        \
    fmi3Status fmi3Get##type(fmi3Instance c, const fmi3ValueReference r[], size_t n, fmi3##type v[], size_t m) {   \
        for (size_t i = 0; i < n; i++) v[i] = place;                                                               \
        return fmi3OK;                                                                                             \
    }                                                                                                              \
    fmi3Status fmi3Set##type(fmi3Instance c, const fmi3ValueReference r[], size_t n, const fmi3##type v[], size_t m) { \
        for (size_t i = 0; i < n; i++) place = v[i];                                                               \
        return fmi3OK;                                                                                             \
    }

ACCESS(Float64, real[r[i]]) /* fmi3GetFloat64() fmi3SetFloat64() */
ACCESS(Int32, *(r[i] == 10 ? &steps : &notch)) /* fmi3GetInt32() fmi3SetInt32() */

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    return fmi3OK;
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    real[HEADING] = real[START_HEADING];
    return fmi3OK;
}

fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }
void fmi3FreeInstance(fmi3Instance c) { free(c); }
