"""Arrays in MATLAB and NumPy files, whose meaning the user states."""

from .._spec import Evidence, FileHead, Format
from ._read import parse_arrays


def _is_arrays(head: FileHead) -> bool:
    if head.magic.startswith(b"PK\x03\x04"):  # the first member's name follows
        length = int.from_bytes(head.magic[26:28], "little")
        return head.magic[30 : 30 + length].endswith(b".npy")
    suffix = head.path.suffix.lower()
    is_matlab = head.magic.startswith(b"MATLAB") and suffix != ".set"
    return is_matlab or suffix == ".mat" or head.magic.startswith(b"\x93NUMPY")


FORMATS = (Format("a file of arrays", Evidence.SIGNATURE, _is_arrays, parse_arrays),)
