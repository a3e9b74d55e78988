"""Finding channels among those of other data, however they are spelt there."""

from collections.abc import Sequence

from .electrodes import electrode_of, standard_name


def match_channels(wanted: Sequence[str], names: Sequence[str]) -> list[int | None]:
    """Return each wanted channel's index in ``names``, or None.

    The exact name is tried first, then any letter case, then the electrode, so that
    ``C3`` finds ``EEG C3-REF``. A name that fits two channels finds none, and no
    channel is found twice.
    """
    found: list[int | None] = [None] * len(wanted)
    for key in (str, _spelling, _electrode):
        if None not in found:
            break
        have = [None if i in found else key(name) for i, name in enumerate(names)]
        want = [key(n) if found[i] is None else None for i, n in enumerate(wanted)]
        for index, name in enumerate(want):
            if name is not None and have.count(name) == want.count(name) == 1:
                found[index] = have.index(name)
    return found


def _spelling(name: str) -> str:
    return standard_name(name).lower()


def _electrode(name: str) -> str:
    return electrode_of(name) or name
