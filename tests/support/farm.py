"""A model that only a learned value function plays well: too large to prove, and it pays beyond any search's sight."""

GOOD = ("f1", "f4", "f6", "f7", "f10", "f11")
BEST = 9 * len(GOOD)  # besides the weather's, which is under 1
_FIELDS, _CLOUDS = [f"f{number}" for number in range(12)], [f"c{number}" for number in range(40)]

FARM = f"""domain farm {{
  types {{ field : object; cloud : object; }};
  pvariables {{
    YIELD(field) : {{ non-fluent, real, default = -10.0 }};
    NEAR(cloud, cloud) : {{ non-fluent, bool, default = false }};
    day : {{ state-fluent, int, default = 0 }};
    sown(field) : {{ state-fluent, bool, default = false }};
    dark(cloud) : {{ state-fluent, bool, default = false }};
    sow(field) : {{ action-fluent, bool, default = false }};
  }};
  cpfs {{
    day' = min[day + 1, 29];
    sown'(?f) = sown(?f) | sow(?f);
    dark'(?c) = Bernoulli(0.2 + 0.2 * [sum_{{?d : cloud}} NEAR(?c, ?d) * dark(?d)]);
  }};
  reward = [sum_{{?f : field}} (day == 29) * sown(?f) * YIELD(?f) - sow(?f)] + 0.001 * [sum_{{?c : cloud}} dark(?c)];
  action-preconditions {{ forall_{{?f : field}} [sow(?f) => day < 10]; }};
}}
instance season {{
  domain = farm; objects {{ field : {{{", ".join(_FIELDS)}}}; cloud : {{{", ".join(_CLOUDS)}}}; }};
  non-fluents {{
    {" ".join(f"YIELD({field}) = 10.0;" for field in GOOD)}
    {" ".join(f"NEAR(c{n}, c{(n * k + 1) % 40});" for n in range(40) for k in (1, 7, 11))}
  }};
  max-nondef-actions = 1; horizon = 30; discount = 1.0;
}}"""
