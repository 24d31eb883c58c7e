"""The public surface as plain data, so that a release's can be stored and compared with today's."""

import inspect
import itertools

import ddplan

_METHODS = {
    "Agent": ["act"],
    "Environment": ["reset", "step"],
    "Learner": ["run"],
    "ModelEnvironment": ["reset", "step"],
    "OnlineAgent": ["plan", "act"],
    "Policy": ["act", "__call__"],
    "Solution": ["as_dict"],
}
_NOT_CONSTRUCTED = ("Agent", "Environment", "Model", "Policy")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for name in ddplan.__all__:
        item = getattr(ddplan, name)
        is_error = isinstance(item, type) and issubclass(item, Exception)
        if name == "InputError" or not (is_error or name in _NOT_CONSTRUCTED):
            found[name] = parameters(item)
        found |= {f"{name}.{method}": parameters(getattr(item, method)) for method in _METHODS.get(name, ())}
    return found


def answers(policy, states, horizon):
    def answer(state, steps_left):
        try:
            return policy(state, steps_left)
        except ddplan.OutsidePolicy:
            return "not covered"

    return [answer(state, steps_left) for state in states for steps_left in range((horizon or 0) + 1)]


def every_assignment(model):
    return [dict(zip(model.variables, values)) for values in itertools.product(*model.variables.values())]
