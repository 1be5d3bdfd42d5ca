from keelrig.analysis.tuning.charts import Trace, loop_charts, measured
from keelrig.analysis.tuning.margins import worst
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.tuning import board_gains, declared
from keelrig.rigs.sequences.tuning.experiments import Experiments


@sequence(metrics=declared.MARGIN_METRICS, refuse=declared.refuse_loop)
async def frequency_response(bench: Bench, loop: str, point: str | None = None) -> None:
    """Measure a declared loop's phase margin, gain margin and peak sensitivity, while it stays closed."""
    control_loop = bench.rig.loops[loop]
    wanted, experiments, found = declared.wanted_margins(control_loop), Experiments(bench, control_loop), []
    declared.plot_signals(bench, control_loop)
    for at in declared.chosen_points(control_loop, point):
        await experiments.settle(at)
        gains = await board_gains.read(bench, control_loop)
        response = await experiments.response(declared.pid_of(control_loop, gains))
        found.append(response.margins)
        traces = [Trace("", *response.curve), measured("measured", response)]
        for chart in loop_charts(declared.suffix(at), traces, wanted.peak_sensitivity):
            bench.chart(chart)
    bench.note(f"Gains in use: {board_gains.shown(gains)}.")
    declared.check_margins(bench, worst(found), wanted)
