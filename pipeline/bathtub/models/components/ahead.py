"""Simulates a component's coming failures, with each task going on as it has."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class ComingTask:
    """Its intervals are Weibull, so that an irregular task stays so, and an overdue one comes soon."""

    effect: np.ndarray  # by life, as are `since` and `scale`
    since: np.ndarray
    scale: np.ndarray  # infinite where it is not done
    regularity: float
    restarts: dict[int, bool] = field(default_factory=dict)  # the numbers of the tasks in it, and whether they are done
    counts_from_repair: bool = False

    def wait(self, lives: np.ndarray, since: np.ndarray | float, rng: np.random.Generator) -> np.ndarray:
        passed = (since / self.scale[lives]) ** self.regularity
        interval = self.scale[lives] * (passed + rng.exponential(size=len(lives))) ** (1 / self.regularity)
        return np.asarray(np.maximum(interval - since, 0))


class Lives:
    """Many lives of one component, each with its own parameters. The hazard by virtual age v is rate * v^shape."""

    def __init__(
        self,
        age: np.ndarray,
        rate: np.ndarray,
        shape: np.ndarray,
        repair: np.ndarray,
        tasks: list[ComingTask],
        rng: np.random.Generator,
    ) -> None:
        self.age = age.copy()
        self.rate = rate
        self.shape = shape
        self.repair = repair
        self.tasks = tasks
        self.rng = rng
        everyone = np.arange(len(age))
        self.due_in = np.array([task.wait(everyone, task.since, rng) for task in tasks]).reshape(len(tasks), len(age))

    def run(self, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The hazard that each life passes through, whose mean is the expected failures, and the failures it has."""
        hazard = np.zeros(len(self.age))
        counts = np.zeros(len(self.age))
        left = length.astype(float)
        while len(lives := np.flatnonzero(left > 0)):
            age, rate, shape = self.age[lives], self.rate[lives], self.shape[lives]
            clear = np.minimum(left[lives], self.due_in[:, lives].min(axis=0, initial=np.inf))
            so_far = age**shape
            to_come = rate * ((age + clear) ** shape - so_far)
            endured = self.rng.exponential(size=len(lives))
            # Where a repair changes nothing, all the failures until the next task are drawn at once.
            is_poisson = (self.repair[lives] == 0) & (not any(task.counts_from_repair for task in self.tasks))
            fails = ~is_poisson & (endured < to_come)
            step = clear.copy()
            step[fails] = (so_far[fails] + endured[fails] / rate[fails]) ** (1 / shape[fails]) - age[fails]
            step = step.clip(0, clear)
            hazard[lives] += np.where(fails, endured, to_come)
            counts[lives] += fails + self.rng.poisson(np.where(is_poisson, to_come.clip(0, 1e12), 0))
            self.age[lives] = (age + step) * (1 - np.where(fails, self.repair[lives], 0))
            left[lives] -= step
            self.due_in[:, lives] -= step
            for task, due_in in zip(self.tasks, self.due_in, strict=True):
                if task.counts_from_repair:
                    due_in[lives[fails]] = task.wait(lives[fails], 0.0, self.rng)
            self._do_tasks(lives)
        return hazard, counts

    def _do_tasks(self, lives: np.ndarray) -> None:
        for task, due_in in zip(self.tasks, self.due_in, strict=True):
            done = lives[due_in[lives] <= 0]
            self.age[done] *= 1 - task.effect[done]
            due_in[done] = task.wait(done, 0.0, self.rng)
            for number, is_done_too in task.restarts.items():
                self.age[done] *= 1 - is_done_too * self.tasks[number].effect[done]
                self.due_in[number, done] = self.tasks[number].wait(done, 0.0, self.rng)
