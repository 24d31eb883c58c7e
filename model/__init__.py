"""A `Model` is what can be simulated, and a `DiagramModel` what can also be proven. Neither knows a language."""

from .actions import Action, DeferredFactor, Factor, Finding, Rule, Shape, TooLarge, offset_widely
from .diagram_model import DiagramModel, sum_range
from .encoding import Encoding, Variable
from .model import Cut, Model
from .native import Dynamics
from .origin import DIALECTS, OBJECTIVES, LoadOptions, Origin
from .vocabulary import NamedState, StateLike, Vocabulary

__all__ = [
    "DIALECTS",
    "OBJECTIVES",
    "Action",
    "Cut",
    "DeferredFactor",
    "DiagramModel",
    "Dynamics",
    "Encoding",
    "Factor",
    "Finding",
    "LoadOptions",
    "Model",
    "NamedState",
    "Origin",
    "Rule",
    "Shape",
    "StateLike",
    "TooLarge",
    "Variable",
    "Vocabulary",
    "offset_widely",
    "sum_range",
]
