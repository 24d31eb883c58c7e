"""Matches a SPUDD translation's names with those of the RDDL task, whose hyphens the translation loses."""

import re

from .wire import ServerError

_NAME = r"[A-Za-z][\w-]{0,200}+"
_FLUENT = re.compile(rf"(?<![\w-])({_NAME})\s*+(?:\(([^()]*+)\))?\s*+:\s*+\{{\s*+(state|action)-fluent([^{{}}]*+)\}}")
_OBJECTS = re.compile(r":\s*+\{([^{}]*+)\}")

Call = tuple[str, list[str]]  # a fluent and its arguments


def translated(name: str, arguments: list[str]) -> str:
    return (f"{name}__{'_'.join(arguments)}" if arguments else name).replace("-", "_").replace("$", "")


class RddlNames:
    def __init__(self, task: str) -> None:
        task = re.sub("//.*", "", task)
        self._defaults: dict[str, str] = {}
        self._actions: dict[str, tuple[str, int]] = {}
        for name, parameters, kind, rest in _FLUENT.findall(task):
            if kind == "action":
                self._actions[translated(name, [])] = name, len(parameters.replace(",", " ").split())
            elif default := re.search(r"default\s*=\s*(\w+)", rest):
                self._defaults[translated(name, [])] = default[1].lower()
        words = [
            word for listed in _OBJECTS.findall(task) for word in listed.replace(",", " ").replace("$", "").split()
        ]
        self._objects = {translated(word, []): word for word in words}
        horizon = re.search(r"\bhorizon\s*=\s*([0-9]{1,9})\b", task)
        self.horizon = int(horizon[1]) if horizon else None

    def default(self, variable: str) -> str:
        """The value of a state variable that the server leaves out."""
        for name in sorted(self._defaults, key=len, reverse=True):
            if variable == name or variable.startswith(name + "__"):
                return self._defaults[name]
        raise ServerError(f"the server's problem is not the one in the file: it has no fluent for {variable}")

    def calls(self, action: str) -> list[Call]:
        return [] if action == "noop" else [self._call(part) for part in action.split("___")]

    def _call(self, text: str) -> Call:
        for prefix, (name, arity) in self._actions.items():
            if text == prefix and not arity:
                return name, []
            if text.startswith(prefix + "__") and (arguments := self._arguments(text[len(prefix) + 2 :], arity)):
                return name, arguments
        raise ServerError(f"the server's problem is not the one in the file: its task has no action for {text}")

    def _arguments(self, text: str, arity: int) -> list[str] | None:
        """An underscore may separate two objects or lie within one, so the task's objects decide."""
        if arity <= 1:
            return [self._objects[text]] if arity and text in self._objects else None
        for cut in (match.start() for match in re.finditer("_", text)):
            if text[:cut] in self._objects and (rest := self._arguments(text[cut + 1 :], arity - 1)):
                return [self._objects[text[:cut]], *rest]
        return None
