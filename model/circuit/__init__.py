"""A model as a circuit: ground expressions over the state, the action's choices and random draws.

A circuit is never larger than its file, whereas a diagram or a list of joint actions can be exponential. Agents run on
circuits, and the proving algorithms on the diagrams that `tables` builds from one.
"""
