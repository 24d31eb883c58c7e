"""Acting step by step: environments, agents, simulation and learning."""
