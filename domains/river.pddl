; Cross a river. Wading is quick and risky. A raft is safer, but gathering logs takes time and it may fall apart.
(define (domain river)
  (:requirements :probabilistic-effects :negative-preconditions)
  (:predicates (on-near-bank) (on-island) (on-far-bank) (has-logs) (has-raft))

  (:action gather-logs
    :precondition (and (on-near-bank) (not (has-logs)) (not (has-raft)))
    :effect (probabilistic 1/2 (has-logs)))

  (:action build-raft
    :precondition (has-logs)
    :effect (and (not (has-logs)) (probabilistic 4/5 (has-raft))))

  (:action paddle
    :precondition (and (on-near-bank) (has-raft))
    :effect (and (not (on-near-bank)) (not (has-raft)) (probabilistic 3/4 (on-far-bank) 1/4 (on-island))))

  (:action wade
    :precondition (on-near-bank)
    :effect (and (not (on-near-bank)) (probabilistic 2/5 (on-far-bank) 2/5 (on-island))))

  (:action swim
    :precondition (on-island)
    :effect (and (not (on-island)) (probabilistic 7/10 (on-far-bank)))))

(define (problem crossing)
  (:domain river)
  (:init (on-near-bank))
  (:goal (on-far-bank)))
