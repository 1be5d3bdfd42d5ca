"""The colours of reports and of the bench page."""

from keelrig.analysis.result import Verdict

COLOURS = ["#1f5fa8", "#e08a1e", "#2a9d6f", "#8e5bb5", "#5b6770", "#17a2b8", "#a3762a", "#d1609a"]
LIMIT, GREY = "#c0392b", "#7a848c"
VERDICT_COLOURS = {Verdict.PASS: "#23805b", Verdict.FAIL: LIMIT, Verdict.INVALID: "#a86a0b"}
