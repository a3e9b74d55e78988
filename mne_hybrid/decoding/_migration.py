"""Decoder files of earlier format versions, brought up to the current one."""

from typing import Any

_TYPES = {"Fitted": "FittedPipeline", "Front": "Preprocessor", "Reference": "Alignment"}
_PIPELINE_FIELDS = {"front": "preprocessor", "references": "alignments"}


def from_version_1(value: Any) -> Any:
    """Give the JSON of a version 1 file today's names of types and fields."""
    match value:
        case list():
            return [from_version_1(item) for item in value]
        case {"type": str(name), "state": dict(state)}:
            fields = _PIPELINE_FIELDS if name == "Fitted" else {}
            state = {fields.get(k, k): from_version_1(v) for k, v in state.items()}
            return {"type": _TYPES.get(name, name), "state": state}
        case dict():
            return {key: from_version_1(item) for key, item in value.items()}
    return value
