"""Seeded random files from the whole grammar of each language. Only the checker says what they mean."""

from tests.support.texts.ppddl import PpddlText
from tests.support.texts.rddl import RddlText
from tests.support.texts.spudd import SpuddText

LANGUAGES = {"spudd": SpuddText, "ppddl": PpddlText, "rddl": RddlText}
