from collections.abc import Mapping
from statistics import fmean
from typing import Any

from keelrig.analysis.tuning import charts
from keelrig.analysis.tuning.goal import Design
from keelrig.analysis.tuning.margins import Margins, worst
from keelrig.analysis.tuning.pid import Pid
from keelrig.analysis.tuning.response import Trial
from keelrig.hil.bench import Bench
from keelrig.hil.control_loop import ControlLoop, Point
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.tuning import board_gains, declared
from keelrig.rigs.sequences.tuning.board_gains import shown
from keelrig.rigs.sequences.tuning.designer import find_design
from keelrig.rigs.sequences.tuning.experiments import Experiments
from keelrig.units import conversion

FIT_LIMIT_PCT = 15


def _refuse(rig: Rig, params: Mapping[str, Any]) -> str | None:
    if reason := declared.refuse_loop(rig, params):
        return reason
    set_point = rig.loops[params["loop"]].set_point.name
    return None if set_point in rig.sent else f"no board reads the order {set_point}"


@sequence(metrics=("fit_error_pct", "form_error_pct"), refuse=_refuse)
async def tune(bench: Bench, loop: str, point: str | None = None) -> None:
    """Identify a declared loop, design its gains and try them. Unless they are better, the old ones go back."""
    tuning = Tuning(bench, bench.rig.loops[loop], point)
    try:
        await tuning.run()
    finally:
        await tuning.finish()


class Tuning:
    def __init__(self, bench: Bench, loop: ControlLoop, point: str | None) -> None:
        self.bench, self.loop = bench, loop
        self.points, self.wanted = declared.chosen_points(loop, point), declared.wanted_margins(loop)
        self.experiments = Experiments(bench, loop)
        self.old: Pid | None = None
        self.design: Design | None = None
        self.before: list[Trial] = []
        self.fitted: list[Trial] = []
        self.after: list[Trial] = []
        self.written = self.kept = False

    async def run(self) -> None:
        bench, loop = self.bench, self.loop
        declared.plot_signals(bench, loop)
        await self.experiments.settle(self.points[0])
        old = self.old = declared.pid_of(loop, await board_gains.read(bench, loop))
        self.before = self.fitted = [await self._trial(point, old) for point in self.points]
        bench.check("iae_before", *self._iae(self.before))

        design = self.design = await find_design(bench, self.before, declared.goal_of(loop))
        if design is None:
            bench.fail("model", "no model that fits the measurements is stable under the gains in use")
        old_margins = worst(point.margins(old) for point in design.identified)
        declared.check_margins(bench, old_margins, None, "old_")
        if not self._models_hold(design):
            return
        if design.missed:
            nearest = f"The nearest, {shown(design.pid.gains)}, miss {', '.join(design.missed)}"
            bench.fail("design", f"no gains within their bounds meet all that the loop asks. {nearest}")
        if not loop.writable:
            self._record_design(design, self.wanted)
            bench.note(f"This board's gains cannot be written and read back. Set these: {shown(design.pid.gains)}.")
            bench.note("They are untested: run frequency-response once they are in.")
            return

        if not (await self._try(design)).meet(self.wanted):
            # Weak gains make a weak test signal, so the model from the second measurement is the better one.
            second = await find_design(bench, self.after, declared.goal_of(loop))
            if second and not second.missed:
                bench.note(f"The first design ({shown(design.pid.gains)}) missed the margins, and was corrected.")
                self.fitted, design = self.after, second
                await self._try(design)
        await bench.hold(0)  # a stop that came during the last analysis is raised here
        self._record_design(design, None)
        self.kept = self._is_better(old_margins)

    async def finish(self) -> None:
        """However the tuning ended, the board has gains that passed, or the old ones, and the notes say which."""
        bench, loop, design = self.bench, self.loop, self.design
        if self.kept and design and self.old:
            bench.note(f"The board has the new gains: {shown(design.pid.gains)}. They were {shown(self.old.gains)}.")
            bench.attach(f"gains-{loop.name}.toml", board_gains.as_toml(bench, loop, dict(design.pid.gains)))
        elif self.written and self.old:
            await board_gains.restore(bench, loop, self.old.gains)
        else:
            which = f": {shown(self.old.gains)}" if self.old else ""
            bench.note(f"Nothing was written, so the old gains are in place{which}.")
        if design:
            self._show(design)

    async def _try(self, design: Design) -> Margins:
        bench, loop, pid = self.bench, self.loop, design.pid
        await bench.hold(0)  # a stop that came during the design is raised here, before anything is written
        self.design, self.after, self.written = design, [], True
        bench.mark("new gains")
        if not await board_gains.write(bench, loop, pid.gains):
            reported = shown(board_gains.in_use(bench, loop))
            bench.fail("gains_read_back", f"the board did not take {shown(pid.gains)}: it reports {reported}")
        self.after = [await self._trial(point, pid) for point in self.points]
        return worst(trial.response.margins for trial in self.after)

    async def _trial(self, point: Point, pid: Pid) -> Trial:
        await self._settle(point, pid)
        step = await self.experiments.step()
        await self._settle(point, pid)
        return Trial(pid, step, await self.experiments.response(pid))

    async def _settle(self, point: Point, pid: Pid) -> None:
        """A start resets the board, which may cost it its gains."""
        bench, loop = self.bench, self.loop
        await self.experiments.settle(point)
        if not await bench.happens(lambda: board_gains.agree(bench, loop, pid.gains), within_s=board_gains.PATIENCE_S):
            reported = shown(board_gains.in_use(bench, loop))
            bench.fail("gains_read_back", f"after a reset the board reports {reported}, not {shown(pid.gains)}")

    def _models_hold(self, design: Design) -> bool:
        hint = "the loop is noisy, or far from linear at this size of test signal"
        error = 100 * max(point.fit_error for point in design.identified)
        fits = self.bench.check("fit_error_pct", error, "%", high=FIT_LIMIT_PCT, hint=hint)
        hint = "the board does not answer as declared: check form, rate, derivative_filter_s and the gains"
        error = 100 * max(point.form_error for point in design.identified)
        return self.bench.check("form_error_pct", error, "%", high=FIT_LIMIT_PCT, hint=hint) and fits

    def _record_design(self, design: Design, wanted: Margins | None) -> None:
        for term, gain in design.pid.gains.items():
            self.bench.check(term, gain)
        declared.check_margins(self.bench, design.margins, wanted, "predicted_")
        if design.limited_by:
            self.bench.note(f"The design is limited by {', '.join(design.limited_by)}.")

    def _is_better(self, old_margins: Margins) -> bool:
        bench, command, steps = self.bench, self.loop.command, [trial.step for trial in self.after]
        margins_met = declared.check_margins(bench, worst(trial.response.margins for trial in self.after), self.wanted)
        limit = self._iae(self.before)[0] if old_margins.meet(self.wanted) else None
        hint = "the old gains met the margins with less error, so they stay"
        less_error = bench.check("iae_after", *self._iae(self.after), high=limit, hint=hint)
        swing = max(step.command_swing for step in steps) * conversion(command.unit, command.field_unit).gain
        bench.check("command_swing", swing, "" if command.field_unit == "1" else command.field_unit)
        bench.check("bench_time_s", bench.time, "s")
        return margins_met and less_error

    def _iae(self, trials: list[Trial]) -> tuple[float, str]:
        signal = self.loop.measurement
        iae = fmean(trial.step.iae for trial in trials) * conversion(signal.unit, signal.field_unit).gain
        return iae, "s" if signal.field_unit == "1" else f"{signal.field_unit} s"

    def _show(self, design: Design) -> None:
        for number, point in enumerate(self.points):
            suffix, before, identified = declared.suffix(point), self.before[number], design.identified[number]
            self.bench.note(f"Model{suffix}: {identified.model}.")
            steps = {"before": before.step}
            traces = [charts.modelled("before", identified, before.pid)]
            if design.steps:
                steps["predicted"] = design.steps[number]
                traces.append(charts.modelled("predicted", identified, design.pid))
            if self.after:
                steps["after"] = self.after[number].step
                traces.append(charts.measured("after", self.after[number].response))
            for chart in (
                *charts.step_charts(suffix, steps, self.loop.measurement, self.loop.command),
                *charts.fit_charts(suffix, identified, self.fitted[number]),
                *charts.loop_charts(suffix, traces, self.wanted.peak_sensitivity),
            ):
                self.bench.chart(chart)
