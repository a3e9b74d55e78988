from ._commands import detect_commands
from ._replay import Replay
from ._score import score_commands
from ._stream import StreamDecoder

__all__ = ["Replay", "StreamDecoder", "detect_commands", "score_commands"]
