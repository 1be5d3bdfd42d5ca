"""A result as JUnit XML, for CI servers: one test per case."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from keelrig.analysis.result import Case, Result, Verdict, overall

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def junit_xml(result: Result) -> bytes:
    cases = list(result.cases)
    if not cases or overall(case.verdict for case in cases) is not result.verdict:
        cases.append(Case(sequence="run", verdict=result.verdict, reason=result.reason))
    failures = sum(case.verdict is Verdict.FAIL for case in cases)
    errors = sum(case.verdict in (Verdict.INVALID, Verdict.ABORTED) for case in cases)
    root = Element("testsuites")
    counts = {"tests": str(len(cases)), "failures": str(failures), "errors": str(errors)}
    suite = SubElement(
        root, "testsuite", counts, name=f"{result.rig} {result.name}", time=f"{result.timing.wall_s:.3f}"
    )
    for case in cases:
        seconds = max((case.end_s or 0) - (case.start_s or case.end_s or 0), 0)
        test = SubElement(suite, "testcase", classname=result.rig, name=case.title, time=f"{seconds:.3f}")
        if case.verdict is not Verdict.PASS:
            tag = "failure" if case.verdict is Verdict.FAIL else "error"
            SubElement(test, tag, type=case.verdict.value, message=case.reason)
        lines = (f"{c.verdict}: {c.name} = {c.shown}, limit {c.limits} ({c.basis})" for c in case.checks)
        SubElement(test, "system-out").text = "\n".join(lines)
    indent(root)
    return _NOT_XML.sub("?", tostring(root, "unicode", xml_declaration=True)).encode()
