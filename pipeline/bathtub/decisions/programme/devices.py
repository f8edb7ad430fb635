"""How often to test a protective device, for it to lie failed no more than is tolerated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.prices import by_name
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.errors import InputError
from bathtub.models.components.hidden import Device, unavailability
from bathtub.models.components.machine import Machine

_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class DeviceTest:
    device: Device
    rates: np.ndarray  # of its failures, by draw
    tolerated: float | None

    def unavailability(self, interval: float) -> np.ndarray:
        return unavailability(self.rates, interval)

    @property
    def intervals(self) -> np.ndarray:
        """By draw: that which gives just the tolerated unavailability."""
        assert self.tolerated is not None
        return np.asarray(_longest(np.ones(1), self.tolerated) / self.rates)

    @property
    def longest(self) -> float:
        """That keeps the expected unavailability, which is the chance of failing on a demand."""
        return np.inf if self.tolerated is None else _longest(self.rates, self.tolerated)

    def to_enter(self, ladders: Sequence[Ladder]) -> float:
        """The longest, in the coarsest whole unit that loses little of it."""
        rungs = [max(ladder.between(0, self.longest), default=0.0) for ladder in ladders]
        return next((rung for rung in rungs if rung > 0.85 * self.longest), max(rungs) or self.longest)


def _longest(rates: np.ndarray, tolerated: float) -> float:
    def excess(log_interval: float) -> float:
        return float(unavailability(rates, np.exp(log_interval) / rates.mean()).mean() - tolerated)

    return float(np.exp(optimize.brentq(excess, -40, 60)) / rates.mean())


def tolerated_by_device(machine: Machine, settings: ProgrammeSettings) -> dict[str, float]:
    if settings.unavailability and not machine.devices:
        raise InputError(
            "--unavailability is for protective devices. Name each with its test, as in --hidden COMPONENT=TASK.",
            setting="hidden",
        )
    return by_name(settings.unavailability, [device.name for device in machine.devices], "unavailability")


def device_tests(machine: Machine, settings: ProgrammeSettings) -> list[DeviceTest]:
    tolerated = tolerated_by_device(machine, settings)
    return [DeviceTest(device, device.rates(_DRAWS), tolerated.get(device.name)) for device in machine.devices]
