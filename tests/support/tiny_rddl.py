"""RDDL tasks of a few lines, with one action `go`."""


def tiny(fluents="", cpfs="", reward="0", rest="", instance="horizon = 2;"):
    return f"""domain d {{ types {{ thing : object; tone : {{@red, @blue}}; }};
      pvariables {{ go : {{ action-fluent, bool, default = false }}; {fluents} }};
      cpfs {{ {cpfs} }}; reward = {reward}; {rest} }}
      instance i {{ domain = d; objects {{ thing : {{x, y, z}}; }}; {instance} discount = 1.0; }}"""


def counter(next_value, reward="n", **rest):
    return tiny("n : { state-fluent, int, default = 0 };", f"n' = {next_value};", reward, **rest)


def flag(next_value, reward="f", **rest):
    return tiny("f : { state-fluent, bool, default = false };", f"f' = {next_value};", reward, **rest)
