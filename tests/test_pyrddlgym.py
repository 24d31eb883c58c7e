"""Models of pyRDDLGym's environments, and agents that play in them."""

import statistics

import pytest

import ddplan
from tests.support.common import DATA, assert_proves
from tests.support.pyrddlgym import environment_of, returns

# The best policy digs until the last step, and so must know which that is.
MINE = """domain mine {
  types { seam : object; mood : {@0, @1}; };
  pvariables {
    RICH(seam) : { non-fluent, int, default = 1 };
    NERVE(mood) : { non-fluent, real, default = 0.0 };
    ore(seam) : { state-fluent, int, default = 0 };
    temper : { state-fluent, mood, default = @0 };
    dig(seam) : { action-fluent, bool, default = false };
    noop : { action-fluent, bool, default = false };
    feel : { action-fluent, mood, default = @0 };
  };
  cpfs { ore'(?s) = if (noop) then 0 else ore(?s) + RICH(?s) * dig(?s); temper' = feel; };
  reward = noop * NERVE(temper) * pow[sum_{?s : seam} [ore(?s)], 2] + (max_{?s : seam} [mod[-RICH(?s), 2]]) - 1;
  ENDING
}"""
SHAFT = """non-fluents seams { domain = mine; objects { seam : {poor, rich}; };
  non-fluents { RICH(rich) = 2; NERVE(@1) = 1.0; }; }
instance shaft { domain = mine; non-fluents = seams; max-nondef-actions = 1; horizon = 5; discount = 1.0; }"""


def mine(ending="", **options):
    environment = environment_of(MINE.replace("ENDING", ending), SHAFT, **options)
    return environment, ddplan.solve(ddplan.from_pyrddlgym(environment))


def test_the_model_of_an_environment_has_its_dialect_and_horizon():
    environment, solution = mine("state-invariants { forall_{?s : seam} [ore(?s) <= 4]; };")
    assert_proves(solution, (2 + 2 + 1) ** 2)
    environment.horizon = 3
    assert_proves(ddplan.solve(ddplan.from_pyrddlgym(environment)), 2**2)


@pytest.mark.filterwarnings("error::ddplan.InputWarning")
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("is_given_the_environment", [False, True])
def test_an_agent_that_is_never_reset_earns_the_value_in_every_episode(is_given_the_environment, vectorized):
    environment, solution = mine(vectorized=vectorized)
    agent = ddplan.pyrddlgym_agent(solution.policy, environment if is_given_the_environment else None)
    assert returns(environment, agent, 3) == [36] * 3
    assert agent.evaluate(environment, episodes=2)["mean"] == 36


def test_an_agent_sees_that_an_episode_has_ended_early():
    environment, solution = mine("termination { exists_{?s : seam} [ore(?s) == 1]; };")
    digger = type("Digger", (), {"model": solution.policy.model})()
    digger.act = lambda state, steps_left: "dig(poor)" if steps_left == 4 else "dig(rich)"
    agent = ddplan.pyrddlgym_agent(digger)
    for _ in range(3):
        returns(environment, agent, 1)
        assert environment.timestep == 2


def test_an_agent_that_has_lost_count_says_so():
    environment, solution = mine()
    agent, (state, _) = ddplan.pyrddlgym_agent(solution.policy), environment.reset()
    for _ in range(5):
        state = environment.step({"dig___rich": True} | (agent.sample_action(state) and {}))[0]
    with pytest.raises(ddplan.InputError, match="call its reset"):
        agent.sample_action(state)


def test_a_policy_of_the_files_earns_its_value():
    text = (DATA / "lamps.rddl").read_text()
    environment = environment_of(text[: (middle := text.index("non-fluents house"))], text[middle:])
    solution = ddplan.solve(ddplan.loads(text))
    totals = returns(environment, ddplan.pyrddlgym_agent(solution.policy), 200)
    assert statistics.mean(totals) == pytest.approx(solution.value, abs=0.25)


def test_another_environment_is_refused():
    with pytest.raises(ddplan.InputError, match="environment of pyRDDLGym"):
        ddplan.from_pyrddlgym(ddplan.gym_environment(ddplan.load(DATA / "lamps.rddl")))


def test_a_state_may_be_an_object():
    domain = """domain walk { types { room : object; }; pvariables {
        NEXT(room) : { non-fluent, room }; PAY(room) : { non-fluent, real, default = 0.0 };
        place : { state-fluent, room }; go : { action-fluent, bool, default = false }; };
      cpfs { place' = if (go) then NEXT(place) else place; }; reward = PAY(place); }"""
    instance = """non-fluents map { domain = walk; objects { room : {a, b}; };
        non-fluents { NEXT(a) = b; NEXT(b) = a; PAY(a) = 1.0; }; }
      instance i { domain = walk; non-fluents = map; init-state { place = b; }; horizon = 3; discount = 1.0; }"""
    assert_proves(ddplan.solve(ddplan.from_pyrddlgym(environment_of(domain, instance))), 2)


def test_the_agent_says_when_the_environment_goes_on_past_a_dead_end():
    domain = """domain d { types { t : object; }; pvariables { U : { non-fluent, bool, default = false };
      n : { state-fluent, int, default = 0 }; a : { action-fluent, int, default = 1 }; };
      cpfs { n' = n + a; }; reward = a; action-preconditions { a >= 1; a + n <= 3; }; }"""
    instance = """non-fluents f { domain = d; objects { t : {o}; }; non-fluents { U = true; }; }
      instance i { domain = d; non-fluents = f; max-nondef-actions = 1; horizon = 6; discount = 1.0; }"""
    agent = ddplan.pyrddlgym_agent(ddplan.solve(ddplan.loads(domain + instance)).policy)
    with pytest.raises(ddplan.InputError, match="no action was legal in the state before"):
        agent.evaluate(environment_of(domain, instance, enforce_action_constraints=False))
