"""Seeded random PPDDL tasks with interchangeable objects, which start apart and are often not quite alike."""

import random

_LITERALS = ["(tired ?r)", "(not (tired ?r))", "(not (open))", "(open)", "(broken)", "(not (loaded ?r))"]


def random_fleet(seed):
    rng = random.Random(seed)
    robots, places = ["r1", "r2", "r3"][: rng.randint(2, 3)], ["home", "yard", "shed"]

    def mishap():
        return f"(probabilistic {rng.choice(['0.1', '0.5', '1'])} (and {' '.join(rng.sample(_LITERALS, 2))}))"

    def cost():
        return rng.choice(["", "(increase (total-cost) 1)", "(increase (total-cost) (weight ?r))"])

    def sometimes(text, chance=0.15):
        return text if rng.random() < chance else ""

    facts = [f"(at {robot} {rng.choice(places)})" for robot in robots]
    facts += [f"(= (weight {robot}) {rng.choice([2] * 9 + [3])})" for robot in robots]
    facts += [f"(road {a} {b})" for a in places for b in places if a != b and rng.random() < 0.9]
    facts += [sometimes(f"({name} {robot})") for robot in robots for name in ("tired", "strong", "loaded")]
    goal = [f"(loaded {robot}) (at {robot} {rng.choice(['home'] * 9 + ['yard'])})" for robot in robots]
    return f"""(define (domain fleet) (:requirements :adl :probabilistic-effects :fluents) (:types robot place)
  (:constants r1 - robot)
  (:predicates (at ?r - robot ?p - place) (road ?a ?b - place) (tired ?r - robot) (strong ?r - robot)
    (loaded ?r - robot) (leader ?r - robot) (nobody) (open) (broken))
  (:functions (total-cost) (weight ?r - robot))
  (:action go :parameters (?r - robot ?a ?b - place)
    :precondition (and (at ?r ?a) (road ?a ?b) (or (strong ?r) (not (tired ?r))) {sometimes("(not (broken))", 0.3)})
    :effect (and {cost()} (probabilistic 0.75 (and (not (at ?r ?a)) (at ?r ?b))) {sometimes(mishap(), 0.5)}))
  (:action rest :parameters (?r - robot) :precondition (and {sometimes("(open)")} {sometimes("(not (= ?r r1))")})
    :effect (and {cost()} (not (tired ?r)) {sometimes(mishap(), 0.3)}))
  (:action lead :parameters (?r - robot) :precondition (nobody) :effect (and {cost()} (not (nobody)) (leader ?r)))
  (:action load :parameters (?r - robot) :precondition (leader ?r)
    :effect (and {cost()} (not (leader ?r)) (nobody) (probabilistic 0.5 (loaded ?r) 0.25 {mishap()}))))
(define (problem round) (:domain fleet) (:objects {" ".join(robots[1:])} - robot {" ".join(places)} - place)
  (:init (nobody) {" ".join(facts)}) (:goal (and {" ".join(goal)})) (:metric minimize (total-cost)))"""
