from ._replay import Replay
from ._stream import StreamDecoder

__all__ = ["Replay", "StreamDecoder"]
