"""The variables of a .mat, .npz or .npy file. Nothing is ever unpickled."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ...._utils.checks import listing

Variables = dict[str, np.ndarray | None]  # None stands for pickled objects


def load_mat(path: Path) -> dict[str, Any]:
    """Return a MATLAB file's variables, with structs as dicts and cells as lists."""
    with open(path, "rb") as file:
        if not file.read(16).startswith(b"MATLAB 7.3"):
            file.seek(0)
            return loadmat(file, simplify_cells=True)
    if importlib.util.find_spec("pymatreader") is None:
        raise ImportError(
            f"{path} is a MATLAB 7.3 file. Run 'pip install pymatreader', or save it "
            "in MATLAB with the option -v7."
        )
    return importlib.import_module("pymatreader").read_mat(path)


def read_variables(path: Path) -> Variables:
    """Return every array in a file. A struct's field is named ``struct.field``."""
    try:
        with open(path, "rb") as file:
            magic = file.read(6)
            file.seek(0)
            if magic == b"\x93NUMPY":
                return {path.stem: _unless_pickled(np.load, file)}
            if magic.startswith(b"PK"):
                with np.load(file, allow_pickle=False) as archive:
                    return {n: _unless_pickled(archive.get, n) for n in archive.files}
        content = {k: v for k, v in load_mat(path).items() if not k.startswith("__")}
        return dict(_flatten("", content))
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:  # SciPy and NumPy have no one error for a damaged file
        raise ValueError(
            f"{path} is cut short, or is not a MATLAB or NumPy file "
            f"({str(error) or type(error).__name__})."
        ) from error


def _unless_pickled(load: Any, source: Any) -> np.ndarray | None:
    try:
        return np.asarray(load(source))  # NumPy's default is allow_pickle=False
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return None


def _flatten(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    prefix = f"{name}." if name else ""
    if hasattr(value, "_fieldnames"):  # SciPy leaves the structs in a matrix of cells
        value = {k: v for k, v in vars(value).items() if not k.startswith("_")}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(prefix + key, item)
    elif isinstance(value, list) or np.asarray(value).dtype == object:
        if not isinstance(value, list) and not np.ndim(value):
            return  # a function handle, or an object of some MATLAB class
        cells = value if isinstance(value, list) else list(np.ravel(value))
        is_plain = all(
            not isinstance(cell, dict | list) and np.asarray(cell).dtype != object
            for cell in cells
        )
        if is_plain and len({np.shape(cell) for cell in cells}) == 1:
            yield name, np.array(cells)  # cells of one shape are an array's first axis
        else:
            for number, cell in enumerate(cells, 1):
                yield from _flatten(f"{prefix}{number}", cell)
    else:
        yield name, np.asarray(value)


def describe(variables: Variables) -> str:
    """List the variables with their shapes, and the first values of small ones."""

    def line(name: str, value: np.ndarray | None) -> str:
        if value is None:
            return f"{name}: Python objects, which are never loaded"
        if value.size == 1:
            return f"{name} = {str(value.ravel()[0])[:40]!r}".replace("'", "")
        kind = "text" if value.dtype.kind in "US" else value.dtype.name
        text = f"{name}: {' x '.join(map(str, value.shape))} {kind}"
        if value.size and np.squeeze(value).ndim == 1:
            distinct = list(dict.fromkeys(value.ravel()[:1000].tolist()))
            text += f" ({listing([repr(v)[:20] for v in distinct[:4]])}"
            text += ", ...)" if len(distinct) > 4 else ")"
        return text

    lines = [line(*item) for item in list(variables.items())[:40]]
    if len(variables) > 40:
        lines.append(f"and {len(variables) - 40} more")
    return "The file holds:" + "".join(f"\n  {text}" for text in lines or ["nothing"])
