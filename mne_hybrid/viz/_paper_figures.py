"""The papers' figures by name, drawn from a reproduction."""

from collections.abc import Callable

import mne
import numpy as np
from matplotlib.figure import Figure

from .._eeg.electrodes import channel_positions
from ..evaluation import Reproduction
from ..features._internal import project
from ..preprocessing import ICACleaner
from ._signals import FIGURES as _OF_SIGNAL
from ._style import chance_line, finish, literal, panels

_MOST_TRACES = 14
_EMOTIV = [
    "AF3",
    "F7",
    "F3",
    "FC5",
    "T7",
    "P7",
    "O1",
    "O2",
    "P8",
    "T8",
    "FC6",
    "F4",
    "F8",
    "AF4",
]


def _eeg(result: Reproduction, names: list[str]) -> mne.BaseEpochs:
    """Take these channels if the example has them, else its first good ones."""
    epochs = result.example.copy().pick("eeg", exclude="bads")
    has = set(names) <= set(epochs.ch_names)
    return epochs.pick(names if has else epochs.ch_names[:_MOST_TRACES])


def _with_ica(epochs: mne.BaseEpochs, top: float) -> tuple[mne.BaseEpochs, ICACleaner]:
    top = min(top, 0.45 * epochs.info["sfreq"])
    band = epochs.filter(1, top, method="iir", verbose="warning")
    return band, ICACleaner(random_state=0, verbose="warning").fit(band)


def _ica(result: Reproduction) -> Figure:
    """Draw each component's map beside its course in one trial."""
    band, cleaner = _with_ica(
        _eeg(result, ["P3", "P4", "C3", "C4", "F3", "F4", "Cz", "Pz"]), 30
    )
    if (ica := cleaner.ica_) is None:
        raise ValueError("no ICA was made of these channels")
    sources = ica.get_sources(band).get_data()[0][:8]
    places = project(band.info["chs"]) * 0.095
    fig, axes = panels(
        2 * len(sources), (2.0, 1.35), columns=4, width_ratios=[1, 2.6] * 2
    )
    for number, source in enumerate(sources):
        head, course = axes[2 * number : 2 * number + 2]
        pattern = ica.get_components()[:, number]
        mne.viz.plot_topomap(pattern, places, axes=head, show=False, sphere=0.095)
        course.plot(band.times, source, linewidth=0.7)
        state = "removed" if number in cleaner.exclude_ else "kept"
        course.set_title(f"Component {number}, {state}", fontsize=10)
        course.set(yticks=[], xlabel="Time (s)" * (number >= len(sources) - 2))
    return fig


def _cleaning(result: Reproduction) -> Figure:
    """Draw the trial that ICA changes most, before and after."""
    band, cleaner = _with_ica(_eeg(result, _EMOTIV), 40)
    before = band.get_data(units="uV")
    after = cleaner.transform(band).get_data(units="uV")
    trial = int(np.square(before - after).sum(axis=(1, 2)).argmax())
    gap = 6 * np.median(before.std(axis=-1))
    offsets = -gap * np.arange(before.shape[1])
    fig, axes = panels(2, (4.0, 4.6), sharey=True)
    titles = ["Filtered", f"After ICA ({len(cleaner.exclude_)} removed)"]
    for ax, signal, title in zip(axes, (before, after), titles, strict=True):
        ax.plot(band.times, signal[trial].T + offsets, color="k", linewidth=0.5)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_yticks(offsets, list(map(literal, band.ch_names)))
    axes[0].set_ylabel(f"Channels, {gap:.0f} µV apart")
    return fig


def _projection(result: Reproduction) -> Figure:
    """Draw the electrodes in space, from above, and projected equidistantly."""
    info = _eeg(result, _EMOTIV).info
    flat, space = project(info["chs"]), 100 * channel_positions(info["chs"])
    fig, (spare, above, disc) = panels(3, (2.9, 3.2))
    solid = fig.add_subplot(spare.get_subplotspec(), projection="3d")
    spare.remove()
    solid.scatter(*space.T)
    solid.set(title="In space", xticklabels=[], yticklabels=[], zticklabels=[])
    views = {"From above": (above, space[:, :2]), "Equidistant": (disc, flat)}
    for title, (ax, points) in views.items():
        ax.plot(*points.T, "o", markersize=4)
        for name, point in zip(info.ch_names, points, strict=True):
            ax.annotate(
                literal(name), point, (0, 4), textcoords="offset points", ha="center"
            )
        ax.set(title=title, aspect=1, xticks=[], yticks=[])
        ax.margins(0.15)
    return fig


def _time_course(result: Reproduction) -> Figure:
    """Draw the accuracy of the windows at each time of a trial."""
    if "held_out" not in result.evaluations:
        raise ValueError("it needs the protocol held_out")
    # That protocol tests every window, and so shows where each trial starts.
    every, trial = result.evaluations["held_out"].predictions, ["subject", "trial"]
    starts = every.groupby(trial)["onset"].min().rename("start")
    if starts.isna().any():
        raise ValueError("these windows have no times")
    fig, (ax,) = panels(1, (7.0, 3.4))
    for key, label in {"paper": "as written", "held_out": "held out"}.items():
        if key in result.evaluations:
            table = result.evaluations[key].predictions.join(starts, on=trial)
            times = (table["onset"] - table["start"]).round(1)
            hits = (table["true"] == table["predicted"]).groupby(times)
            mean, error = 100 * hits.mean(), 100 * hits.sem()
            ax.errorbar(mean.index, mean, error, fmt="o-", capsize=3, label=label)
    chance_line(ax, result.evaluations["held_out"].scores["chance"].mean())
    ax.set(xlabel="Start of the window after the cue (s)", ylim=(0, 103))
    ax.set_ylabel("Accuracy, with standard error (%)")
    ax.legend(ncols=3)
    return fig


def _subjects(result: Reproduction) -> Figure:
    """Draw each subject's accuracy, with means and standard deviations."""
    tables = {f"Published: {k}": v for k, v in result.paper.by_subject.items()}
    here = {
        str(name): tuple(100 * own["accuracy"])
        for key in ("paper", "paper_baselines")
        if key in result.evaluations
        for name, own in result.evaluations[key].scores.groupby("recipe", sort=False)
    }
    tables |= {"Measured here, as written": here} if here else {}
    widths = [len(table) + 1 for table in tables.values()]
    fig, axes = panels(
        len(tables), (8 / len(tables), 3.8), sharey=True, width_ratios=widths
    )
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for x, values in enumerate(table.values()):
            ax.plot(x + np.linspace(-0.25, 0.05, len(values)), values, ".", color="0.5")
            spread = np.std(values, ddof=1) if len(values) > 1 else 0
            ax.errorbar(
                x + 0.2, np.mean(values), spread, fmt="D", color="C0", capsize=3
            )
        ax.set_xticks(range(len(table)), list(table), rotation=35, ha="right")
        ax.set_title(title.replace(": ", ":\n").replace(", ", ",\n"), fontsize=10)
        ax.set(xlim=(-0.6, len(table) - 0.4), ylim=(0, 103))
    axes[0].set_ylabel("Accuracy by subject; mean, SD (%)")
    return fig


#: By the names in ``Paper.figures``: a title, and what draws it.
FIGURES: dict[str, tuple[str, Callable[[Reproduction], Figure]]] = {
    "ica": ("Independent components", _ica),
    "cleaning": ("Before and after ICA", _cleaning),
    "projection": ("The electrodes' projection", _projection),
    "time_course": ("Accuracy over the trial", _time_course),
    "subjects": ("Scores by subject", _subjects),
}


def figure_title(name: str) -> str:
    """Return the title of one of a paper's figures."""
    return (FIGURES.get(name) or _OF_SIGNAL[name])[0]


def paper_figure(result: Reproduction, name: str, show: bool) -> Figure:
    """Draw one of a paper's figures; a ValueError says why that cannot be done."""
    if name not in result.paper.figures:
        raise ValueError(
            f"{result.paper.name} has no figure {name!r}. It has: "
            f"{', '.join(result.paper.figures)}."
        )
    if name in FIGURES:
        return finish(FIGURES[name][1](result), show)
    return finish(_OF_SIGNAL[name][1](result.example), show)
