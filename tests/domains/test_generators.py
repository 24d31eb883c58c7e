import re

import pytest

import ddplan
from ddplan import domains
from ddplan.planner.progress import finish
from ddplan.planner.symbolic.transitions import Transitions
from tests.support.common import run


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


@pytest.mark.parametrize("name", ["network", "widget", "courier"])
def test_the_help_gives_the_true_ranges_and_defaults(name):
    generate, shown = getattr(domains, name), " ".join(run("generate", name, "--help").stdout.split())
    options = re.findall(r"--(\w+) [A-Z]+ [^-\[]*?(?:(from \d+ to \d+) )?\(default (\w+)\)", shown)
    assert [default for _, _, default in options] == [str(default) for default in generate.__defaults__]
    for option, allowed, _ in options:
        if allowed:
            with pytest.raises(ValueError, match=f"{allowed},"):
                generate(**{option: -1})
