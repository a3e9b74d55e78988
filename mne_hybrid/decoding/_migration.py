"""Decoder files of earlier format versions, brought up to the current one."""

from typing import Any

from .._eeg.electrodes import electrode_of, standard_name

_TYPES = {"Fitted": "FittedPipeline", "Front": "Preprocessor", "Reference": "Alignment"}
_PIPELINE_FIELDS = {"front": "preprocessor", "references": "alignments"}


def from_version_1(value: Any) -> Any:
    """Give the JSON of a version 1 file today's names of types and fields."""
    match value:
        case ["ch_name", str(name)]:  # in a network's chs_info
            return ["ch_name", _unplaced(name)]
        case list():
            return [from_version_1(item) for item in value]
        case {"type": str(name), "state": dict(state)}:
            fields = _PIPELINE_FIELDS if name == "Fitted" else {}
            state = {fields.get(k, k): from_version_1(v) for k, v in state.items()}
            if "positions_" in state:  # a step that lays channels out on the scalp
                state["ch_names_"] = [_unplaced(ch) for ch in state["ch_names_"]]
            return {"type": _TYPES.get(name, name), "state": state}
        case dict():
            return {key: from_version_1(item) for key, item in value.items()}
    return value


def _unplaced(name: str) -> str:
    """Keep a name such as ``EEG C3-REF`` from giving its channel a position.

    Version 1 knew plain 10-05 names only, and its models were trained accordingly.
    """
    plain = standard_name(name.lower()) != name.lower()
    return name if plain or electrode_of(name) is None else f"{name} (unplaced)"
