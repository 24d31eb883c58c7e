"""What `--help` says beyond each option's own line."""

from collections.abc import Iterable

_MEANINGS = {
    "algorithms": {
        "auto": "races the others for the fastest proof; at a time limit, falls back on a simulated policy",
        "vi": "value iteration on all reachable states: for up to millions, or more if few values differ",
        "lao": "symbolic LAO*, a search on sets of states: for structured models with a start state",
        "ilao": "iLAO*, a search on listed states: for goal problems with costs or dead ends",
        "lrtdp": "labelled RTDP, trials with a proof: for goal problems with few outcomes an action",
        "rtdp": "real-time dynamic programming, a fixed number of trials: for comparison",
        "srtdp": "symbolic RTDP, trials that back up all like states at once: for good values early",
    },
    "heuristics": {
        "constant": "the greatest reward at every step: free, and weak",
        "relaxed": "the value of an easier model, h-max for a goal: cheap, and for any problem",
        "patterns": "pattern databases that keep the probabilities: for goal problems",
        "roc": "h-roc, a linear program over action counts: for goal problems with costs",
        "landmarks": "LM-cut: for goal problems with costs and little chance",
    },
    "agents": {
        "planner": "tries a proof, a goal search and a value network, and plays the best",
        "srtdp": "symbolic RTDP from the current state",
        "rtdp": "RTDP from the current state",
        "random": "takes any legal action",
        "noop": "does nothing",
    },
    "learners": {
        "srtdp": "backs up all states like the current one",
        "rtdp": "backs up the current state",
        "sweeping": "prioritized sweeping: also the visited states that most need it",
        "generalized-sweeping": "also the states that share a changed probability",
        "structured-sweeping": "the same, with all states of about the highest priority at once",
    },
}
_EXPLAINED = {
    "solve": ("algorithms", "heuristics"),
    "batch": ("algorithms", "heuristics"),
    "simulate": ("agents",),
    "compete": ("agents",),
    "learn": ("learners",),
}
_RIVER, _COFFEE = "ddplan generate river -o river.pddl", "ddplan generate coffee -o coffee.spudd"
_EXAMPLES = {
    "solve": (_RIVER, "ddplan solve river.pddl --time-limit 5m --policy river.policy"),
    "check": (_RIVER, "ddplan check river.pddl"),
    "verify": (
        _RIVER,
        "ddplan solve river.pddl --policy river.policy",
        "ddplan verify river.pddl --policy river.policy",
    ),
    "convert": (_COFFEE, "ddplan convert coffee.spudd -o coffee.pddl"),
    "minimize": (_COFFEE, "ddplan minimize coffee.spudd -o small.spudd"),
    "batch": (_RIVER, _COFFEE, "ddplan batch river.pddl coffee.spudd --jobs 2 --time-limit 1m --format csv"),
    "simulate": (_COFFEE, "ddplan simulate coffee.spudd --episodes 500"),
    "act": (_RIVER, "echo '(on-near-bank) (has-logs)' | ddplan act river.pddl"),
    "draw": (_RIVER, "ddplan draw river.pddl --what graph -o river.dot"),
    "plot": (_COFFEE, "ddplan solve coffee.spudd --trace vi.jsonl", "ddplan plot vi.jsonl -o bounds.png"),
    "learn": (_COFFEE, "ddplan learn coffee.spudd --trials 50 --policy learned.policy"),
    "compete": ("ddplan compete --protocol rddlsim --instance sysadmin_inst_mdp__5 --port 2323",),
    "generate": ("ddplan generate network --machines 8 -o network.spudd",),
}


def epilogue(command: str) -> str:
    def section(title: str, lines: Iterable[str]) -> str:
        return "\n  ".join([f"{title}:", *lines])

    sections = []
    for kind in _EXPLAINED.get(command, ()):
        width = max(map(len, _MEANINGS[kind]))
        sections.append(section(kind, (f"{name:{width}}  {meaning}" for name, meaning in _MEANINGS[kind].items())))
    return "\n\n".join([*sections, section("example", _EXAMPLES[command])])
