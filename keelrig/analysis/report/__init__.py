"""A run as one self-contained HTML page."""

from keelrig.analysis.report.page import report_html

__all__ = ["report_html"]
