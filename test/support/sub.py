"""A vehicle that takes goals as ArduSub does, with a pilot who can interfere."""

import math

import numpy as np

GUIDED, MANUAL = "GUIDED", "ALT_HOLD"


class Sub:
    """Goes straight to its last goal. It forgets that at a disarm or a change of mode."""

    def __init__(self, start=(0.0, 0.0), speed=1.0):
        self.position, self.speed = np.array(start, dtype=float), speed
        self.armed, self.mode = True, GUIDED
        self.deaf = False
        """Whether goals are lost on their way to it."""
        self.goal = None
        self.by_hand = []
        """The waypoints that the pilot has still to drive through."""

    @property
    def state(self):
        """As a String on state_topic gives it."""
        return self.mode if self.armed else ""

    def switch(self, *, armed=True, mode=GUIDED, by_hand=()):
        self.armed, self.mode, self.goal, self.by_hand = armed, mode, None, list(by_hand)

    def take(self, goal):
        if self.state == GUIDED and not self.deaf:
            self.goal = np.array(goal, dtype=float)

    def advance(self, seconds):
        goal = self.by_hand[0] if self.by_hand else self.goal
        if goal is None:
            return
        left, step = math.dist(self.position, goal), self.speed * seconds
        self.position = self.position + (goal - self.position) * min(1.0, step / (left or 1.0))
        if left <= step:
            self.by_hand = self.by_hand[1:]
