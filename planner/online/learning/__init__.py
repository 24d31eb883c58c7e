"""Learning the probabilities while acting: one learner, with an estimate, optimism and a way to plan as its parts."""
