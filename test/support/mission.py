"""Short missions in simulated time."""

from dataclasses import replace

from pamcur_ros.bench.vehicle_rehearsal import Rehearsal
from pamcur_ros.mission.mission import Rules
from pamcur_ros.sim.scenario import load_scenario


class Trial(Rehearsal):
    """Keeps every order, and each vehicle's track."""

    def __init__(self, folder, *, seed=0, budget=500.0, vehicles=1, header=None, **rules):
        self.scenario = replace(load_scenario("gaussian", seed), max_distance=budget, speed=2.0)
        self.orders = []
        self.tracks = [[] for _ in range(vehicles)]
        super().__init__(self.scenario, folder, Rules(**rules), vehicles, **(header or {}))

    def follow(self, vehicle):
        self.orders.append((vehicle.number, vehicle.route and vehicle.route.waypoints.tolist()))
        super().follow(vehicle)

    def step(self):
        super().step()
        for track, boat in zip(self.tracks, self.boats, strict=True):
            track.append(boat.position)

    def until(self, condition):
        limit = self.time + 3000
        while not condition():
            assert self.time < limit, f"it hangs, {self.mission.state}"
            self.step()

    def wait(self, seconds):
        end = self.time + seconds
        self.until(lambda: self.time >= end)

    def finish(self):
        self.until(lambda: self.mission.done)
        return self.mission.estimate

    @property
    def flown(self):
        return sum(boat.travelled for boat in self.boats)
