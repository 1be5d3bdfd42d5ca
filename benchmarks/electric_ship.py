"""The largest rig, with all eight boards: lockstep's speed, and a tick's work in real time."""

from benchmarks import ANY_LATENESS, Figure, lockstep_speed, run_result


def measure():
    yield lockstep_speed("electric-ship", "crash-stop", at_least=30)
    timing = run_result("electric-ship", "generator-trip", clock="realtime", settings=ANY_LATENESS).timing
    yield Figure("Real time, `electric-ship`: a tick's work, 99th percentile", timing.work_p99_us, "us", at_most=1500)
