"""The one model type, which every language compiles to and every algorithm runs on."""

from .actions import Action, Factor, Shape, TooLarge, offset_widely
from .encoding import Encoding, Variable
from .model import Model, sum_range
from .native import Dynamics
from .origin import OBJECTIVES, LoadOptions, Origin
from .vocabulary import NamedState, StateLike, Vocabulary

__all__ = [
    "OBJECTIVES",
    "Action",
    "Dynamics",
    "Encoding",
    "Factor",
    "LoadOptions",
    "Model",
    "NamedState",
    "Origin",
    "Shape",
    "StateLike",
    "TooLarge",
    "Variable",
    "Vocabulary",
    "offset_widely",
    "sum_range",
]
