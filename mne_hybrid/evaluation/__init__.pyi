from ._audit import audit
from ._evaluate import evaluate
from ._reproduction.ladder import stored_ladder
from ._reproduction.reproduce import reproduce
from ._reproduction.result import Reproduction
from ._result import Evaluation, read_evaluation
from ._splits import HeldOutSplit
from ._statistics import compare_recipes

__all__ = [
    "Evaluation",
    "HeldOutSplit",
    "Reproduction",
    "audit",
    "compare_recipes",
    "evaluate",
    "read_evaluation",
    "reproduce",
    "stored_ladder",
]
