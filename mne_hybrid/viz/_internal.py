"""What this folder offers the other folders, besides its public names."""

from ._bars import Bars, Rows
from ._report import evaluation_report, reproduction_report

__all__ = ["Bars", "Rows", "evaluation_report", "reproduction_report"]
