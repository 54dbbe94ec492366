"""Answers as pictures, and as a page to hand on. They need the extra `plot`."""

from bddrel.report.curve import plot_curve
from bddrel.report.drawing import plot_network
from bddrel.report.page import write_report
from bddrel.report.ranking import plot_importance

__all__ = ["plot_curve", "plot_importance", "plot_network", "write_report"]
