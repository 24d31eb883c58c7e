"""A network of machines, in which a failure spreads to neighbours and one machine can be restarted at each step."""

from .text import boolean_tree, chance, check_range, header

TOPOLOGIES = ("ring", "star")


def network(machines: int = 6, topology: str = "ring") -> str:
    check_range("machines", machines, 2, 500)
    if topology not in TOPOLOGIES:
        raise ValueError(f"--topology must be one of {', '.join(TOPOLOGIES)}, not {topology!r}")
    names = [f"up{number}" for number in range(1, machines + 1)]
    lines = header(f"A {topology} of {machines} machines.", names, [True] * machines)
    for index, name in enumerate(names):
        feeder = names[index - 1 if topology == "ring" else 0]
        tree = boolean_tree([name, feeder], lambda up, fed: chance((0.95 if fed else 0.6) if up else 0.02))
        lines.append(f"dd unattended_{name} {tree} enddd")
    for restarted in (None, *names):
        lines.append(f"action restart{restarted[2:]} 0.5" if restarted else "action wait")
        lines += [f"  {name} {chance(1) if name == restarted else f'(unattended_{name})'}" for name in names]
        lines.append("endaction")
    lines += ["reward [+", *(f"  ({name} (true (1)) (false (0)))" for name in names), "]", "discount 0.9"]
    return "\n".join(lines) + "\n"
