; A rover samples rocks on a small battery, and earns more if it gets home. Sunny places recharge it, for a price.
(define (domain rover)
  (:requirements :typing :mdp :fluents :conditional-effects)
  (:types place)
  (:predicates (at ?p - place) (track ?from ?to - place) (rock ?p - place) (sunny ?p - place) (sampled))
  (:functions (charge) (worth ?p - place))

  (:action drive
    :parameters (?from ?to - place)
    :precondition (and (at ?from) (track ?from ?to) (>= (charge) 1))
    :effect (and (decrease (charge) 1)
                 (decrease (reward) 1)
                 (probabilistic 0.8 (and (not (at ?from)) (at ?to)))))

  (:action sample
    :parameters (?p - place)
    :precondition (and (at ?p) (rock ?p) (>= (charge) 1))
    :effect (and (decrease (charge) 1)
                 (probabilistic 0.7 (and (not (rock ?p)) (sampled) (increase (reward) (worth ?p))))))

  (:action bask
    :parameters (?p - place)
    :precondition (and (at ?p) (sunny ?p))
    :effect (and (decrease (reward) 3) (assign (charge) 6))))

(define (problem crater)
  (:domain rover)
  (:objects lander ridge dune crater - place)
  (:init (at lander) (= (charge) 6) (sunny ridge)
         (track lander ridge) (track ridge lander) (track lander dune) (track dune lander)
         (track ridge crater) (track crater ridge) (track dune crater) (track crater dune)
         (rock dune) (= (worth dune) 6) (rock crater) (= (worth crater) 15))
  (:goal (and (at lander) (sampled)))
  (:goal-reward 20)
  (:metric maximize (reward)))
