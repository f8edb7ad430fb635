"""The general model in plain SimPy, written apart from the kernel: the independent check, and the speed baseline."""

import math
import random

import simpy


def draw(given: dict, rng: random.Random) -> float:
    if given["dist"] == "uniform":
        return rng.uniform(given["low"], given["high"])
    if given["dist"] == "triangular":
        return rng.triangular(given["low"], given["high"], given["mode"])
    variance = math.log(1 + (given["sd"] / given["mean"]) ** 2)
    return rng.lognormvariate(math.log(given["mean"]) - variance / 2, math.sqrt(variance))


class Vehicle:
    def __init__(self, env: simpy.Environment, group: dict, rng: random.Random) -> None:
        self.env, self.group, self.rng = env, group, rng
        self.service = group["service"][0]
        self.events, self.failures, self.downtime, self.down_since = 0, 0, 0.0, None
        self.renew()

    def renew(self) -> None:
        self.due = self.env.now + self.service["every"]
        self.virtual_age = [0.0] * len(self.group["part"])
        self.life = [self.next_life(i) for i in range(len(self.virtual_age))]
        self.left = list(self.life)

    def next_life(self, i: int) -> float:
        life, age = self.group["part"][i]["life"], self.virtual_age[i]
        shape, scale = life.get("shape", 1), life.get("scale", life.get("mean"))
        return scale * ((age / scale) ** shape + self.rng.expovariate(1)) ** (1 / shape) - age

    def wait(self, hours: float) -> simpy.Timeout:
        self.events += 1
        return self.env.timeout(hours)

    def shop(self, duration: dict):
        self.down_since = self.env.now
        yield self.wait(draw(self.group["travel"], self.rng))
        yield self.wait(draw(duration, self.rng))
        self.downtime += self.env.now - self.down_since
        self.down_since = None

    def live(self):
        operating = self.group["duty"]["operating"]
        day = operating + self.group["duty"]["standby"]
        while True:
            hour = (self.env.now + 1e-9) % day - 1e-9
            if self.env.now >= self.due - 1e-9:
                yield from self.shop(self.service["duration"])
                self.renew()
            elif hour >= operating - 1e-9:
                yield self.wait(min(day - hour, self.due - self.env.now))
            else:
                hours = min(operating - hour, *self.left)
                yield self.wait(hours)
                self.left = [left - hours for left in self.left]
                if min(self.left) <= 0:
                    i = self.left.index(min(self.left))
                    part = self.group["part"][i]
                    self.failures += 1
                    yield from self.shop(part["repair"])
                    self.virtual_age[i] += (1 - part.get("restoration", 1)) * self.life[i]  # Kijima type 1
                    self.life[i] = self.left[i] = self.next_life(i)


def run(scenario: dict, seed: int) -> tuple[float, int, int]:
    """Availability, failures and events of one run."""
    env = simpy.Environment()
    vehicle = Vehicle(env, scenario["group"][0], random.Random(seed))
    env.process(vehicle.live())
    env.run(scenario["horizon"])
    unfinished = 0 if vehicle.down_since is None else env.now - vehicle.down_since
    return 1 - (vehicle.downtime + unfinished) / env.now, vehicle.failures, vehicle.events
