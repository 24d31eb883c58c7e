"""Small stand-ins for MDPSim and rddlsim on the loopback interface. Each plays one hard-wired problem."""

import base64
import random
import socket
import threading
import time
from contextlib import contextmanager, suppress
from xml.etree.ElementTree import ParseError, fromstring


def xml(tag, *content, **fields):
    named = [xml(name.replace("_", "-"), value) for name, value in fields.items()]
    return f"<{tag}>{''.join(map(str, [*content, *named]))}</{tag}>"


class Peer:
    """Sends what has piled up only when it next waits, so messages arrive joined, and cut into `piece` bytes."""

    def __init__(self, connection, terminator, piece):
        self.connection, self.terminator, self.piece = connection, terminator, piece
        self.pending, self.received = b"", []

    def send(self, text):
        self.pending += text.encode() + self.terminator

    def flush(self):
        for start in range(0, len(self.pending), self.piece):
            self.connection.sendall(self.pending[start : start + self.piece])
        self.pending = b""

    def receive(self):
        self.flush()
        data = b""
        while chunk := self.connection.recv(4096):
            data += chunk
            with suppress(ParseError):
                if data.endswith(self.terminator):
                    self.received.append(fromstring(data.removesuffix(self.terminator)))
                    return self.received[-1]
        raise ConnectionError


@contextmanager
def serving(session, terminator=b"", piece=1 << 20):
    """Yields the port and a list of the client's messages. Like MDPSim, it never closes the connection first."""
    received, failures = [], []

    def serve():
        try:
            with listener.accept()[0] as connection, suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                peer = Peer(connection, terminator, piece)
                peer.received = received
                session(peer)
                peer.receive()
        except Exception as failure:
            failures.append(failure)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield listener.getsockname()[1], received
        thread.join(10)
    assert not failures


STAIRS = """(define (domain stairs) (:requirements :mdp :typing :negative-preconditions) (:types step)
  (:predicates (on ?s - step) (above ?a ?b - step) (fallen) (dusty))
  (:action climb :parameters (?a ?b - step) :precondition (and (on ?a) (above ?b ?a))
    :effect (and (dusty) (decrease (reward) 1/2) (probabilistic 0.8 (and (not (on ?a)) (on ?b)))))
  (:action leap :parameters (?a ?b - step) :precondition (on ?a)
    :effect (and (not (on ?a)) (probabilistic 0.1 (on ?b) 0.9 (fallen))))
  (:action groan :precondition (fallen) :effect (decrease (reward) 1)))
(define (problem up) (:domain stairs) (:objects s-0 s-1 s-2 - step)
  (:init (on s-0) (above s-1 s-0) (above s-2 s-1)) (:goal (on s-2)) (:goal-reward 10) (:metric maximize (reward)))"""


def mdpsim(starts, turns=50, then=None):
    """Each round starts on the given step, or fallen for None. After them, `then` may take the session over."""

    def state(step, halves):
        place = xml("atom", predicate="fallen") if step is None else xml("atom", predicate="on", term=f"s-{step}")
        return xml(
            "state", place, xml("atom", predicate="dusty"), xml("fluent", function="reward", value=f"{halves}/2")
        )

    def session(peer):
        draw, total, rounds = random.Random(1).random, 0, len(starts) + bool(then)
        assert peer.receive().findtext("problem") == "up"
        peer.send(xml("session-init", xml("setting", rounds=rounds, allowed_time=20_000, allowed_turns=turns)))
        for number, step in enumerate(starts, 1):
            assert peer.receive().tag == "round-request"
            peer.send(xml("round-init", round=number, time_left=20_000, rounds_left=rounds - number))
            used = 0
            while step != 2 and used < turns:
                peer.send(state(step, -used))
                if (reply := peer.receive()).tag == "done":
                    break
                assert [part.text for part in reply.find("action")] == ["climb", f"s-{step}", f"s-{step + 1}"]
                step, used = step + (draw() < 0.8), used + 1
            halves = 20 * (step == 2) - used
            total += halves / 2
            peer.send(xml("end-round", state(step, halves), "<goal-reached/>" * (step == 2), turns_used=used))
        if then:
            peer.receive()
            then(peer)
        else:
            peer.send(xml("end-session", rounds=rounds, metric_average=total / rounds))

    return session


def endless_message(opening, filler, pause=0.0):
    def send(peer):
        peer.connection.sendall(opening)
        while True:
            peer.connection.sendall(filler)
            time.sleep(pause)

    return send


LAMPS_TASK = """domain lamps { pvariables {
  is-dark(room) : { state-fluent, bool, default = true };
  switch-on(room) : { action-fluent, bool, default = false }; }; }
non-fluents nf { objects { room : {back-room, top_floor}; }; }
instance lamps_1 { horizon = 3; }"""
_BACK, _TOP = "is_dark__back_room", "is_dark__top_floor"
LAMPS = f"""(variables ({_BACK} true false) ({_TOP} true false)) init [* ({_BACK} (true (1))) ({_TOP} (true (1)))]
action noop {_BACK} (SAME{_BACK}) {_TOP} (SAME{_TOP}) cost [+ ({_BACK} (true (1))) ({_TOP} (true (1)))] endaction
action switch_on__back_room___switch_on__top_floor {_BACK} (0 1) {_TOP} (0 1) cost (2.5) endaction
reward (0) discount 1 horizon 3"""


def rddlsim(rounds):
    def session(peer):
        assert peer.receive().findtext("problem-name") == "lamps_1"
        header, task, total = '<?xml version="1.0" encoding="UTF-8"?>', base64.b64encode(LAMPS_TASK.encode()), 0
        peer.send(header + xml("session-init", task=task.decode(), num_rounds=rounds, time_allowed=20_000))
        for number in range(1, rounds + 1):
            assert peer.receive().tag == "round-request"
            peer.send(header + xml("round-init", round_num=number, time_left=20_000))
            lit, reward = set(), 0
            for _ in range(3):
                shown = [
                    xml("observed-fluent", fluent_name="is-dark", fluent_arg=room, fluent_value="false") for room in lit
                ]
                peer.send(header + xml("turn", *shown or ["<no-observed-fluents/>"], time_left=20_000))
                actions = peer.receive().findall("action")
                assert all(action.findtext("action-name") == "switch-on" for action in actions)
                reward -= 2.5 if actions else 2 - len(lit)
                lit |= {action.findtext("action-arg") for action in actions}
                assert lit <= {"back-room", "top_floor"}
            total += reward
            peer.send(header + xml("round-end", round_reward=reward, turns_used=3, time_left=20_000))
        peer.send(header + xml("session-end", total_reward=total))

    return session


def rddlsim_with_task(task, rounds):
    """Plays tests/data/lamps.rddl with lamps that always light, and with exactly one action in each step."""

    def session(peer):
        assert peer.receive().findtext("problem-name") == "evening"
        encoded = base64.b64encode(task.encode()).decode()
        peer.send(xml("session-init", task=encoded, num_rounds=rounds, time_allowed=20_000))
        for number in range(1, rounds + 1):
            assert peer.receive().tag == "round-request"
            peer.send(xml("round-init", round_num=number, time_left=20_000))
            lit, reward = {"hall": False, "back-room": False}, 0
            for _ in range(3):
                shown = [
                    xml("observed-fluent", fluent_name="lit", fluent_arg=room, fluent_value=str(is_lit).lower())
                    for room, is_lit in lit.items()
                ]
                peer.send(xml("turn", *shown, time_left=20_000))
                (action,) = [a for a in peer.receive().findall("action") if a.findtext("action-value") == "true"]
                reward += sum(lit.values()) - 0.25
                lit[action.findtext("action-arg").lstrip("$")] = True
            peer.send(xml("round-end", round_reward=reward, turns_used=3, time_left=20_000))
        peer.send(xml("session-end", total_reward=rounds * reward))

    return session
