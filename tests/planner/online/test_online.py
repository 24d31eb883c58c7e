"""Simulation, agents, environments and learning."""

import time
import warnings

import pytest

import ddplan
from ddplan import domains
from ddplan.planner.confidence import confidence_interval
from ddplan.planner.online import trial_agents
from ddplan.planner.options import LEARNERS
from tests.support.common import DATA, GENERALIZATIONS, PROVING, given_time
from tests.support.farm import BEST, FARM

MODELS = {
    "discounted": (domains.network(3), {}),
    "horizon": (domains.example("coffee"), {"horizon": 8}),
    "maxprob": (domains.example("river"), {}),
    "reward": (domains.example("rover"), {}),
    "cost": (domains.courier(4, 2), {}),
}
TWINS = """(variables (side left right) (coin heads tails)) init [* (side (left (1))) (coin (heads (1)))]
action toss side (0.5 0.5) coin (side (left (0.3 0.7)) (right (0.3 0.7))) endaction
reward (coin (heads (1))) discount 0.5"""


def model_of(name):
    return ddplan.loads(MODELS[name][0], **MODELS[name][1])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("method", ["flat", "symbolic", "lao", "lrtdp"])
def test_a_simulated_policy_earns_its_value(method, name):
    solution = ddplan.solve(model_of(name), **PROVING[method])
    result = ddplan.simulate(solution.policy, 600, seed=1)
    assert abs(result.mean - solution.value) <= result.upper - result.lower < 0.2 * abs(solution.value)
    assert not result.truncated


def test_the_interval_is_students():
    # t is 2.262 for nine degrees of freedom, and the standard error of 0 to 9 is 0.9574.
    assert confidence_interval(range(10)) == pytest.approx((4.5, 4.5 - 2.1659, 4.5 + 2.1659), abs=2e-3)
    assert confidence_interval([3]) == (3, None, None)


def test_a_partial_policy_does_not_guess():
    model = ddplan.loads(domains.network(8))
    policy = ddplan.solve(model, "rtdp", trials=1, steps=1).policy
    with pytest.raises(ddplan.OutsidePolicy):
        policy(dict.fromkeys(model.variables, False))
    with pytest.raises(ddplan.OutsidePolicy):
        ddplan.simulate(policy)


def test_with_a_horizon_the_action_depends_on_the_steps_left():
    policy = ddplan.solve(ddplan.loads((DATA / "horizon.dat").read_text().replace("(0.1)", "(0.7)"), horizon=9)).policy
    assert [policy("door=shut", steps) for steps in (9, 1, 0)] == ["push", "wait", None]


def test_an_agent_drives_an_environment_by_names():
    model = model_of("cost")
    agent, world = ddplan.OnlineAgent(model, seconds_per_move=1e4), ddplan.ModelEnvironment(model, seed=3)
    state, is_over = world.reset(), False
    for _ in range(200):
        if not is_over:
            state, reward, is_over = world.step(agent.act(state))
            assert reward < 0
    assert world.state in model.goal
    assert agent.act(state) is None
    with pytest.raises(ddplan.InputError, match="over"):
        world.step(model.action_names[0])


def test_an_agent_collects_rewards_on_the_way_to_the_goal():
    result = ddplan.simulate_online(model_of("reward"), episodes=300)
    assert result.mean == pytest.approx(ddplan.solve(model_of("reward")).value, abs=2.5)


def test_an_agent_gives_up_at_a_dead_end():
    assert ddplan.OnlineAgent(ddplan.load(DATA / "idle-loop.pddl")).act(["(fallen)"]) is None


def test_the_agent_learns_what_pays_beyond_its_search():
    def plays_well(seconds):
        assert ddplan.simulate_online(ddplan.loads(FARM), "planner", 5, seconds=seconds).mean > 0.8 * BEST

    given_time(plays_well, 4)


@pytest.mark.parametrize("name", MODELS)
def test_gymnasium_accepts_the_environment(name):
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    environment = ddplan.gym_environment(model_of(name))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checker.check_env(environment, skip_render_check=True)
    observation, info = environment.reset(seed=0)
    assert observation in environment.observation_space
    assert info["action_mask"].any()


def chance_of_heads(model, side):
    state, heads = (model.vocabulary.encode({"side": side, "coin": coin}) for coin in ("tails", "heads"))
    (factor,) = [factor for factor in model.actions[0].factors if factor.variables[0].name == "coin"]
    return factor.table.at(state, heads)


@pytest.mark.parametrize(
    "way", [*({"algorithm": name} for name in LEARNERS), *({"generalize": g} for g in GENERALIZATIONS)]
)
def test_learned_probabilities_approach_the_true_ones(way):
    model = ddplan.loads(TWINS)
    learner = ddplan.Learner(model, **way)
    *_, last = learner.run(ddplan.ModelEnvironment(model), trials=150)
    left, right = (chance_of_heads(learner.estimated_model, side) for side in ("left", "right"))
    assert (left, right) == pytest.approx((0.3, 0.3), abs=0.04)
    assert left != right  # equal leaves are still two parameters
    assert last.value == pytest.approx(1.3, abs=0.05)


def test_a_learner_knows_only_what_its_environment_shows():
    learner = ddplan.Learner(ddplan.loads(TWINS))
    list(learner.run(ddplan.ModelEnvironment(ddplan.loads(TWINS.replace("(right (0.3 0.7))", "(right (1 0))"))), 100))
    assert chance_of_heads(learner.estimated_model, "right") == 1
    assert chance_of_heads(learner.estimated_model, "left") == pytest.approx(0.3, abs=0.05)


CORRIDOR = f"""(variables (at {" ".join(f"c{i}" for i in range(6))}) (lamp on off))
init [* (at (c0 (1))) (lamp (on (1)))]
action rest at (1 0 0 0 0 0) lamp (SAMElamp) cost (-0.01) endaction
action walk at (at {" ".join(f"(c{i} (at' (c0 (0.1)) (c{min(i + 1, 5)} (0.9))))" for i in range(6))})
  lamp (SAMElamp) endaction
reward (at (c5 (1))) discount 0.9"""


@pytest.mark.parametrize("algorithm", LEARNERS)
def test_optimism_finds_a_far_reward_and_the_policy_acts_everywhere(algorithm):
    model = ddplan.loads(CORRIDOR)
    learner = ddplan.Learner(model, algorithm, exploration=0)
    list(learner.run(ddplan.ModelEnvironment(model), trials=25))
    assert [learner.policy({"at": f"c{i}", "lamp": "on"}) for i in range(6)] == ["walk"] * 6
    assert learner.policy({"at": "c3", "lamp": "off"}) in model.action_names


def mean_return(model, agent, episodes=300):
    """Asks the agent once for each state, so that many episodes take little time."""
    world, asked, earned = ddplan.ModelEnvironment(model), {}, 0
    for _ in range(episodes):
        state = world.reset()
        while not world.is_over and world.steps < 60:
            if (world.state, world.steps_left) not in asked:
                asked[world.state, world.steps_left] = agent.act(state, world.steps_left or None)
            if (action := asked[world.state, world.steps_left]) is None:
                break
            weight = model.discount**world.steps
            state, reward, _ = world.step(action)
            earned += weight * reward
    return (-earned if model.objective == "cost" else earned) / episodes


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("agent", ["srtdp", "rtdp"])
def test_a_trial_agent_comes_near_the_optimum(agent, name):
    """It closes most of the gap that a random agent leaves, which is itself well clear of the noise."""
    model = model_of(name)
    optimum, at_random = ddplan.solve(model).value, ddplan.simulate_online(model, "random", 1000, steps=60)
    gap = abs(at_random.mean - optimum)
    assert gap > 4 * (at_random.upper - at_random.mean)

    def is_near(seconds):
        player = ddplan.OnlineAgent(model, agent=agent, seconds_per_move=seconds / 100)
        player.plan(seconds)
        assert abs(mean_return(model, player) - optimum) < gap / 3

    given_time(is_near, 0.5)


@pytest.mark.parametrize("agent", ["srtdp", "rtdp"])
def test_an_agent_keeps_its_clock_however_long_one_backup_takes(agent, monkeypatch):
    backups = []
    for kind in (trial_agents.SrtdpAgent, trial_agents.RtdpAgent):
        monkeypatch.setattr(kind, "_improve", lambda *_: backups.append(time.sleep(0.1)))
    ddplan.simulate_online(model_of("horizon"), agent, 20, seconds=1)
    assert 1 <= len(backups) <= 12  # of 160 moves


def test_the_srtdp_agent_acts_when_no_backup_fits_in_its_time():
    model = ddplan.loads(domains.network(60))
    agent, world = ddplan.OnlineAgent(model, seconds_per_move=0.01, agent="srtdp"), ddplan.ModelEnvironment(model)
    assert agent.act(world.reset()) in model.action_names


@pytest.mark.parametrize(("prefer", "action"), [("reward", None), ("goals", "(row)")])
def test_an_agent_stops_where_the_goal_costs_more_than_it_pays(prefer, action):
    model = ddplan.loads((DATA / "free-loop.pddl").read_text().replace(":goal-reward 10", ":goal-reward 1"))
    agent = ddplan.OnlineAgent(model, prefer=prefer)
    agent.plan(1e4)  # it returns once the model is solved
    assert agent.act(ddplan.ModelEnvironment(model).reset()) == action
