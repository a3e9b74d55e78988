"""The torch device that a network trains on."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


def choose_device(name: str | None) -> torch.device:
    """Return the device of that name; by default a CUDA GPU, if one works."""
    try:
        return torch.device(
            name if name is not None else "cuda" if torch.cuda.is_available() else "cpu"
        )
    except RuntimeError as error:
        raise ValueError(
            f"device must be such as 'cpu', 'cuda', 'cuda:1' or 'mps', got {name!r}."
        ) from error


def is_complete(device: torch.device) -> bool:
    """Tell whether every torch has ``eigh``, FFTs and fused optimisers there."""
    return device.type in ("cpu", "cuda")


def has_bfloat16(device: torch.device) -> bool:
    """Tell whether a device computes in bfloat16, and does not just emulate it."""
    if device.type == "cuda":
        with torch.cuda.device(device):
            return torch.cuda.is_bf16_supported(including_emulation=False)
    # Older versions of torch cannot say, and then training stays in float32.
    found: dict[str, object] = getattr(torch.cpu, "get_capabilities", dict)()
    flags = ("avx512_bf16", "amx_bf16", "bf16")
    return device.type == "cpu" and any(found.get(flag) for flag in flags)


@contextmanager
def seeded(seed: int, device: torch.device) -> Iterator[None]:
    """Seed the CPU and one device for a block, and then restore their random state.

    No other device is touched: with a driver that is too old, that alone would fail.
    """
    others = [] if device.type == "cpu" else [device]
    with torch.random.fork_rng(others, device_type=device.type if others else "cuda"):
        torch.default_generator.manual_seed(seed)
        if device.type == "cuda":
            with torch.cuda.device(device):
                torch.cuda.manual_seed(seed)
        elif others:
            torch.get_device_module(device).manual_seed(seed)
        yield
