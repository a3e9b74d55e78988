from ._continuous import predictions_to_annotations
from ._decoder import Decoder
from ._read import pretrained, read_decoder

__all__ = ["Decoder", "predictions_to_annotations", "pretrained", "read_decoder"]
