"""Every format that MNE reads itself."""

from collections.abc import Sequence
from pathlib import Path

import mne

from ..._eeg.electrodes import set_standard_positions
from ..._utils.logs import logger
from ._make_raw import named
from ._spec import Evidence, FileHead, Format


def _read_with_mne(
    path: Path, *, ch_names: Sequence[str] | None = None
) -> mne.io.BaseRaw:
    """Read one of MNE's formats, without the fields that identify a person."""
    level = max(logger.getEffectiveLevel(), 30)  # show MNE's warnings only
    try:
        raw = mne.io.read_raw(path, preload=True, verbose=level)
    except (ImportError, MemoryError, OSError, Warning):
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        raise ValueError(
            f"{path} is not an OpenBCI, Emotiv or XDF file, nor a table, and MNE could "
            f"not read it: {error or type(error).__name__}"
        ) from error
    if ch_names is not None:
        names = named(path, raw.ch_names, raw.get_channel_types(), ch_names)
        raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)), verbose=level)
        if raw.get_montage() is None:
            set_standard_positions(raw)
    for key in ("his_id", "first_name", "middle_name", "last_name", "birthday"):
        (raw.info["subject_info"] or {}).pop(key, None)
    (raw.info["device_info"] or {}).pop("serial", None)
    raw.info["experimenter"] = None
    return raw


def _is_container(head: FileHead) -> bool:
    return head.path.is_dir() or head.edf is not None


FORMATS = (
    Format(
        "in one of MNE's formats", Evidence.CONTAINER, _is_container, _read_with_mne
    ),
    Format("in one of MNE's formats", Evidence.NONE, lambda head: True, _read_with_mne),
)
