"""What this folder offers the other folders, besides its public names."""

from ._bars import live_view
from ._report import evaluation_report, reproduction_report

__all__ = ["evaluation_report", "live_view", "reproduction_report"]
