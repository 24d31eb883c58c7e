"""What symbolic LAO* and sRTDP share: how they start, and how they escape loops when there is no discount."""

import math

from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..bounds import widened
from ..heuristics import heuristic_for
from ..policy import DiagramPolicy
from ..progress import Progress, finish, last
from ..symbolic.backup import Backup
from ..symbolic.objectives import pose
from ..symbolic.total import Bracketing, undecided


class Start:
    def __init__(self, model: DiagramModel, heuristic: str) -> None:
        self.model, self.backup, self.goal_probability = model, Backup(model), None
        self.reachable = model.encoding.legal  # narrowed wherever an unreachable state could upset a proof
        if model.is_indefinite and (not model.may_stop or model.reward_range[1] > 0):
            self.backup, self.reachable, self.goal_probability, sure = finish(pose(model))
            if sure is False and heuristic != "constant":  # the others count the cost of arriving, which may not be due
                heuristic = "relaxed"
        posed = self.backup.model
        layers = heuristic_for(posed, heuristic).layers()
        if model.horizon is not None:
            layers[0] = model.total(model.final_rewards)
        self.values = [posed.ends.choose(model.encoding.zero, layer) for layer in layers]

    def solve_within(self, values: Add, region: Bdd, epsilon: float) -> tuple[Add, Add, Bdd, Progress]:
        """Solves a region with `values` outside it. Returns better values, decisions, and the states they reach."""
        model, posed = self.model, self.backup.model
        bracketing = Bracketing(self.backup, region, values)
        lower, upper = last(bracketing.run(epsilon))
        values = values if upper is None else values.minimum(upper)
        decisions = bracketing.policy(lower)(region, undecided(posed))
        reached = self.backup.transitions.reachable_under(decisions)
        is_closed = not reached - region - posed.ends
        bounds = widened(model, model.start_mean(lower) if is_closed else -math.inf, model.start_mean(values))
        policy = DiagramPolicy(model, [reached.choose(decisions, undecided(posed))], lower)
        probability = self.goal_probability if is_closed else None  # a policy that is silent somewhere may miss it
        return values, decisions, reached, Progress(*bounds, policy, goal_probability=probability)
