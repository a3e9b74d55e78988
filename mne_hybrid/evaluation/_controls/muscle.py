"""The control for muscle: power above the brain's rhythms, at the rim or in an EMG."""

import functools
from collections.abc import Mapping

import numpy as np

from ..._eeg.windows import Windows
from .artefacts import Artefact, Evidence, Scores
from .probes import Prober
from .scalp import at_the_rim, good_rows, thinned
from .signals import (
    Band,
    Span,
    View,
    alike_sets,
    blocks,
    log_power,
    relative_level,
    spectra,
    tangent,
)

_FAST = (35.0, 95.0)  # Hz; the beta rhythm fades out by the lower edge
_FAINTEST = 16.0  # Hz, below which muscle is weak and the mu rhythm strong
_FILTERED = -20.0  # dB at 35-45 Hz; unfiltered EEG has fallen by less
_MOST_CHANNELS = 24
MUSCLE = Artefact(
    signal=f"Power above {_FAST[0]:g} Hz ({{}})",
    cause="tension of the jaw, brow or neck",
    advice="Try central channels only, below 20 Hz.",
)


def muscle_evidence(
    windows: Windows, probe: Prober, views: Mapping[str, View]
) -> dict[str, Evidence]:
    """Probe fast power at the rim, in the EMG and at each decoder's own channels.

    What is learnt there is also tried on the top of the decoder's band, to see whether
    the same pattern reaches down into it.
    """
    info, sets = windows.info, alike_sets(windows.table)
    fast = _FAST[0], min(_FAST[1], 0.47 * windows.sfreq)
    if fast[1] - fast[0] < 5:
        reason = f"a rate of {windows.sfreq:g} Hz leaves no band above the brain's"
        return dict.fromkeys(views, Evidence(blind=reason))
    rim, emg = tuple(at_the_rim(info)), tuple(good_rows(info, "emg"))

    @functools.cache
    def features(
        rows: tuple[int, ...], span: Span, band: Band
    ) -> dict[str, np.ndarray]:
        some = np.isin(rows, thinned(np.array(rows), info, _MOST_CHANNELS))
        powers, covariances = [], []
        for block in blocks(windows, np.array(rows), span):
            own = spectra(block, windows.sfreq, band)
            powers.append((own.real**2 + own.imag**2).sum(axis=-1))
            covariances.append((own[:, some] @ own[:, some].conj().swapaxes(1, 2)).real)
        return {
            "power": log_power(np.concatenate(powers), sets),
            "covariance": tangent(np.concatenate(covariances), sets),
        }

    @functools.cache
    def probes(where: str, rows: tuple[int, ...], span: Span, band: Band) -> Scores:
        learnt = features(rows, span, fast) if rows else {}
        return {
            f"{where} {kind}": probe(
                values, applied_to=features(rows, span, band)[kind]
            )
            for kind, values in learnt.items()
        }

    evidence = {}
    for name, view in views.items():
        (low, high), span, rows = view.band, view.span, tuple(sorted(view.rows))
        marked = emg + (rim or rows)
        own = Evidence([info.ch_names[row] for row in marked])
        # Fast power at central channels alone may be the brain's, so there it counts
        # only if the decoder follows it, or if the cap has no rim to ask.
        (own.nearby if rim else own.read).update(probes("own", rows, span, fast))
        (own.read if set(rim) & set(rows) else own.nearby).update(
            probes("rim", rim, span, fast)
        )
        own.read.update(probes("EMG", emg, span, fast))
        top = max(low, min(_FAINTEST, high / 2)), high
        own.reach.update(probes("reach", rows, span, top))
        level = relative_level(windows, np.array(rim or rows), (fast[0], 45.0))
        if not level > _FILTERED or info["lowpass"] <= fast[0]:
            own.blind = (
                f"the data were filtered, and hold next to nothing above {fast[0]:g} Hz"
            )
        evidence[name] = own
    return evidence
