from keelrig.analysis.series import settling_time
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.power import machinery

BASIS = "IACS UR E13 (unverified)"
CURRENT, POWER_FACTOR = 0.6, 0.4
LOWEST_PCT, HIGHEST_PCT, STEADY_PCT = 85.0, 120.0, 2.5
RECOVERY_BAND_PCT, RECOVERY_S = 3.0, 1.5


@sequence(
    needs=machinery.ORDERS,
    metrics=("lowest_voltage_pct", "highest_voltage_pct", "recovery_on_s", "recovery_off_s", "steady_error_pct"),
    refuse=machinery.without_power_plant,
)
async def voltage_step(bench: Bench, genset: machinery.SetNumber = 1, step_s: machinery.StepTime = 10) -> None:
    """Switch 60 % of one set's current at power factor 0.4 on and off, and measure the voltage's dip and rise."""
    bench.plot("Bus voltage", "bus_voltage")
    bench.plot("Excitation", f"genset{genset}_excitation_command")
    await machinery.start_in_harbour(bench, genset)
    whole, finals = bench.watch("bus_voltage"), []
    hint = "the voltage regulator is too slow, or its loop has too much delay"
    for switched, current in (("on", CURRENT), ("off", 0.0)):
        bench.mark(switched)
        machinery.set_load_bank(bench, current, POWER_FACTOR)
        log = bench.watch("bus_voltage")
        await bench.hold(step_s)
        error = machinery.voltage_error_pct(bench, log["bus_voltage"])
        recovery = settling_time(log.time, error, RECOVERY_BAND_PCT)
        bench.check(f"recovery_{switched}_s", recovery, "s", high=RECOVERY_S, basis=BASIS, hint=hint)
        finals.append(abs(error[-1]))
    voltage = 100 + machinery.voltage_error_pct(bench, whole["bus_voltage"])
    bench.check("lowest_voltage_pct", voltage.min(), "%", low=LOWEST_PCT, basis=BASIS, hint=hint)
    bench.check("highest_voltage_pct", voltage.max(), "%", high=HIGHEST_PCT, basis=BASIS, hint=hint)
    bench.check("steady_error_pct", max(finals), "%", high=STEADY_PCT, basis=BASIS, hint="too little integral action")
