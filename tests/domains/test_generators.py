import pytest

import ddplan
from ddplan import domains
from ddplan.planner.progress import finish
from ddplan.planner.symbolic.transitions import Transitions


@pytest.mark.parametrize("seed", range(3))
def test_a_widget_has_its_sizes_and_most_states_reachable(seed):
    model = ddplan.loads(domains.widget(20, 25, seed))
    assert (len(model.variables), len(model.actions), model.start_state is None) == (20, 25, False)
    assert finish(Transitions(model).reachable()).count() > 2**19
    assert len({action.rewards for action in model.actions}) > 10


@pytest.mark.parametrize("generate", [domains.widget, domains.courier])
def test_a_seed_decides_the_problem(generate):
    assert generate(seed=1) == generate(seed=1) != generate(seed=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [domains.widget(2, 2), domains.widget(9, 3), domains.network(2), domains.network(5, "star"), domains.courier(2, 1)],
    ids=range(5),
)
def test_small_sizes_solve_without_a_warning(text):
    assert ddplan.solve(ddplan.loads(text)).status == "solved"
