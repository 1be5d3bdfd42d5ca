"""A result as JUnit XML, for CI servers: one test per case."""

import re
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from keelrig.analysis.result import Case, Result, Verdict, overall

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def junit_xml(result: Result) -> bytes:
    cases, timing = list(result.cases), result.timing
    if not cases or overall(case.verdict for case in cases) is not result.verdict:
        cases.append(Case(sequence="run", verdict=result.verdict, reason=result.reason))
    counts = {
        "tests": len(cases) + len(result.not_run),
        "failures": sum(case.verdict is Verdict.FAIL for case in cases),
        "errors": sum(case.verdict in (Verdict.INVALID, Verdict.ABORTED) for case in cases),
        "skipped": len(result.not_run),
    }
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=f"{result.rig} {result.name}", time=f"{timing.wall_s:.3f}")
    suite.attrib.update((name, str(count)) for name, count in counts.items())
    seen: Counter[str] = Counter()

    def add_test(title: str, simulated_s: float) -> Element:
        """CI servers tell tests apart by name, and take their times for the wall clock's."""
        seen[title] += 1
        name = title if seen[title] == 1 else f"{title} ({seen[title]})"
        wall_s = simulated_s * (timing.wall_s / timing.sim_s if timing.sim_s else 1)
        return SubElement(suite, "testcase", classname=result.rig, name=name, time=f"{wall_s:.3f}")

    for case in cases:
        test = add_test(case.title, max((case.end_s or 0) - (case.start_s or case.end_s or 0), 0))
        if case.verdict is not Verdict.PASS:
            tag = "failure" if case.verdict is Verdict.FAIL else "error"
            SubElement(test, tag, type=case.verdict.value, message=case.reason)
        SubElement(test, "system-out").text = "\n".join(map(str, case.checks))
    for title in result.not_run:
        SubElement(add_test(title, 0), "skipped", message="the run ended before this case")
    indent(root)
    return _NOT_XML.sub("?", tostring(root, "unicode", xml_declaration=True)).encode()
