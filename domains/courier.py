"""A courier on a grid with icy squares, in PPDDL."""

import random

from .text import check_range

_DOMAIN = """\
; A courier brings every parcel to the depot. On ice a wheel may break; mending it is slow.
(define (domain courier)
  (:requirements :typing :probabilistic-effects :conditional-effects :negative-preconditions)
  (:types square parcel)
  (:predicates (at ?s - square) (street ?from ?to - square) (icy ?s - square) (depot ?s - square)
               (waiting ?p - parcel ?s - square) (carried ?p - parcel) (delivered ?p - parcel) (broken))
  (:functions (total-cost))
  (:action ride
    :parameters (?from ?to - square)
    :precondition (and (at ?from) (street ?from ?to) (not (broken)))
    :effect (and (not (at ?from)) (at ?to) (increase (total-cost) 1) (when (icy ?to) (probabilistic 0.4 (broken)))))
  (:action mend
    :precondition (broken)
    :effect (and (increase (total-cost) 2) (probabilistic 0.5 (not (broken)))))
  (:action collect
    :parameters (?p - parcel ?s - square)
    :precondition (and (at ?s) (waiting ?p ?s))
    :effect (and (increase (total-cost) 1) (not (waiting ?p ?s)) (carried ?p)))
  (:action deliver
    :parameters (?p - parcel ?s - square)
    :precondition (and (at ?s) (depot ?s) (carried ?p))
    :effect (and (increase (total-cost) 1) (not (carried ?p)) (delivered ?p))))
"""


def courier(size: int = 4, parcels: int = 3, seed: int = 0) -> str:
    check_range("size", size, 2, 200)
    check_range("parcels", parcels, 1, 1000)
    draw = random.Random(seed).random
    cells = [(row, column) for row in range(size) for column in range(size)]
    name = {cell: "s{}-{}".format(*cell) for cell in cells}
    facts = [f"(at {name[0, 0]}) (depot {name[0, 0]})"]
    for row, column in cells:
        around = [(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)]
        streets = [f"(street {name[row, column]} {name[cell]})" for cell in around if cell in name]
        facts.append(" ".join(streets + [f"(icy {name[row, column]})"] * (draw() < 0.3)))
    labels = [f"p{number}" for number in range(1, parcels + 1)]
    facts += [f"(waiting {label} {name[cells[1 + int(draw() * (len(cells) - 1))]]})" for label in labels]
    init = "\n         ".join(facts)
    return f"""{_DOMAIN}
(define (problem courier-{size}-{parcels}-{abs(seed)})
  (:domain courier)
  (:objects {" ".join(name.values())} - square {" ".join(labels)} - parcel)
  (:init {init})
  (:goal (and {" ".join(f"(delivered {label})" for label in labels)}))
  (:metric minimize (total-cost)))
"""
