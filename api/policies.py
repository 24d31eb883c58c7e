"""Joins the planner's policies with the writer's formats, which know nothing of each other."""

import os

from ddplan.base import attempt, deep_recursion, limited
from ddplan.compiler import read_source
from ddplan.model import Model, TooLarge
from ddplan.planner import DiagramPolicy, Policy
from ddplan.planner.policy import UNKNOWN, Claim, Compact
from ddplan.writer import replacing
from ddplan.writer.policy_file import PolicyFile, StoredPolicy, write_policy

_UNSTATED_ERROR = 1e-3  # relative, for the values of a file that has no claim
_WORK_FOR_DIAGRAMS = 2e7  # of a policy that has a smaller form


def save_policy(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Writes the `policy` to a JSON file at `path`. An old file there is replaced only once the new one is whole."""
    with deep_recursion(), limited():
        claim = _claim_to_save(policy)._asdict()
        text = (
            write_policy(policy.model, _stored(policy), claim=claim)
            if policy.has_diagrams
            else _thinking(policy, claim)
        )
    with replacing(path) as file:
        file.write(text)


def _claim_to_save(policy: Policy) -> Claim:
    lower, upper, _, _ = claim = policy.claim
    if lower is None or upper is None or not policy.has_diagrams:
        return claim
    value = policy.start_value()
    return claim._replace(value_error=max(abs(value - lower), abs(value - upper)))


def _stored(policy: Policy) -> StoredPolicy:
    """As plain diagrams where those can be had, since every release reads them."""
    if not isinstance(policy, Compact):
        return _diagrams(policy)
    with attempt(_WORK_FOR_DIAGRAMS, TooLarge):
        return _diagrams(policy)._replace(rules=policy.rules)
    if policy.of_sorted:
        return _diagrams(policy.of_sorted)._replace(swaps=policy.swaps)
    return StoredPolicy([], None, policy.rules)


def _restored(model: Model, stored: StoredPolicy) -> Policy:
    if stored.rules is not None or stored.values is None:
        from ddplan.planner.search.rule_policy import RulePolicy

        return RulePolicy(model, stored.rules or ())
    policy = DiagramPolicy(model, stored.decisions, stored.values)
    if stored.swaps:
        from ddplan.planner.symmetric_policy import SymmetricPolicy

        return SymmetricPolicy(policy, stored.swaps)
    return policy


def _diagrams(policy: Policy) -> StoredPolicy:
    return StoredPolicy([policy.decisions(layer) for layer in range(policy.layers + 1)], policy.values())


def _thinking(policy: Policy, claim: object) -> str:
    from ddplan.planner.online.policies import BaselinePolicy, GoalPolicy, NetworkPolicy

    model = policy.model
    if isinstance(policy, BaselinePolicy):
        return write_policy(model, None, policy.rule.family, claim=claim)
    if isinstance(policy, NetworkPolicy):
        weights = [float(f"{weight:.9g}") for weight in policy.weights.tolist()]  # nine digits give a float32 back
        return write_policy(
            model, None, "network", claim=claim, **policy.setup._asdict(), **policy.shape._asdict(), weights=weights
        )
    assert isinstance(policy, GoalPolicy)
    silent = StoredPolicy([model.manager.constant(UNKNOWN)], model.encoding.zero)
    return write_policy(
        model, _stored(policy.partial) if policy.partial else silent, "search", claim=claim, work=policy.work
    )


def load_policy(path: str | os.PathLike[str], model: Model) -> Policy:
    """Reads the policy that was saved at `path`. It raises InputError if that was made for another `model`."""
    return policy_from(PolicyFile(read_source(path)), model)


def policy_from(file: PolicyFile, model: Model) -> Policy:
    with deep_recursion(), limited():
        policy = _policy_from(file, model)
        claim = file.claim(Claim._fields)
        if file.options.state != model.origin.options.state:
            policy.claim = Claim()  # it was about another start
        elif claim is not None:
            policy.claim = Claim(*claim)
        elif policy.has_diagrams and policy.layers == (model.horizon or 0):
            policy.claim = Claim(
                value_error=max(model.tolerance or 0, _UNSTATED_ERROR * max(1, abs(policy.start_value())))
            )
    return policy


def _policy_from(file: PolicyFile, model: Model) -> Policy:
    file.check_identity(model)
    model = model.with_ranges() if file.has_ranges else model.without_ranges()
    if file.kind is None:
        return _restored(model.with_diagrams(), file.match(model))
    from ddplan.planner.online.learned import Setup, Shape
    from ddplan.planner.online.policies import BASELINES, BaselinePolicy, GoalPolicy, NetworkPolicy

    if file.kind in BASELINES:
        return BaselinePolicy(model, BASELINES[file.kind])
    if file.kind == "search":
        return GoalPolicy(model, _restored(model, file.match(model)), file.number("work", 0, 1e12))
    setup = Setup(
        file.number("horizon", 1, 1e6),
        file.number("is_timed", 0, 1, bool),
        file.number("may_stop", 0, 1, bool),
        file.number("discount", 0, 1, float),
        file.number("scale", 1e-30, 1e30, float),
    )
    return NetworkPolicy(
        model, setup, Shape(*(file.number(name, 1, 1000) for name in Shape._fields)), file.weights(model)
    )
