"""Pieces that the generators share."""

from collections.abc import Callable, Sequence


def check_range(option: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise ValueError(f"--{option} must be from {least} to {most}, not {value}")


def boolean_tree(tests: Sequence[str], leaf: Callable[..., str], held: tuple[bool, ...] = ()) -> str:
    """A SPUDD tree without needless tests, over Boolean variables; `leaf` is given the truth of each."""
    if len(held) == len(tests):
        return leaf(*held)
    if_true, if_false = (boolean_tree(tests, leaf, (*held, truth)) for truth in (True, False))
    return if_true if if_true == if_false else f"({tests[len(held)]} (true {if_true}) (false {if_false}))"


def chance(probability: float) -> str:
    """The leaf in which a Boolean variable is true with this probability."""
    return f"({round(probability, 4):g} {round(1 - round(probability, 4), 4):g})"


def header(comment: str, variables: Sequence[str], start: Sequence[bool]) -> list[str]:
    return [
        f"// {comment}",
        "(variables",
        *(f"  ({name} true false)" for name in variables),
        ")",
        "init [*",
        *(f"  ({name} (true ({holds:d})) (false ({not holds:d})))" for name, holds in zip(variables, start)),
        "]",
    ]
