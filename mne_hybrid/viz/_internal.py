"""What this folder offers the other folders, besides its public names."""

from ._bars import live_view
from ._paper_figures import paper_figure
from ._report import evaluation_report
from ._reproduction import reproduction_report

__all__ = ["evaluation_report", "live_view", "paper_figure", "reproduction_report"]
