"""All that a life-cycle plan is made from: whose life, how it responds to work, the prices and today's policy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.in_service import intervals_by_type, on_uneven_servicing, retired, types_in_service
from bathtub.decisions.lifecycle.prices import Priced, Prices, prices_of
from bathtub.decisions.lifecycle.today import Custom
from bathtub.decisions.planning.curves import TINY_LIFE, life_curve, tiny_life
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solving.relaxing import flag
from bathtub.decisions.verdict import FEWEST_TO_HALVE, spare_indices
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, LooksAhead, RespondsToMaintenance
from bathtub.models.maintenance.curve_response import CurveResponse
from bathtub.models.maintenance.effects import KINDS, NOTHING, OVERHAUL, in_words, one, stated_in
from bathtub.models.maintenance.response import LEARNED, Lives, Response, Start
from bathtub.models.maintenance.schedule import Schedule
from bathtub.models.registry import require
from bathtub.phrasing.numerals import duration, with_its_unit
from bathtub.phrasing.text import counted
from bathtub.records.clock import YEARS, Clock
from bathtub.records.derived.practice import Practice
from bathtub.records.kinds import Events, Records

_CURVE_STEPS = 300
_NO_VISITS = {"current": None, "current_visits": (), "current_overhauls": ()}
_FURTHEST = 2.0  # times the life or the oldest age: how far to look for the age of replacement


@dataclass(frozen=True, eq=False)
class Situation:
    """`before` is the work between the response's own start and `start`, where the plan begins."""

    response: Response
    start: Start
    life: float
    furthest: float
    prices: Prices
    custom: Custom
    settings: PlanSettings
    fit: Fit | None
    scope: Scope
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    before: Schedule | None = None

    @property
    def time_unit(self) -> str | None:
        return self.custom.time_unit

    @property
    def span(self) -> float:
        return self.life - self.start.age

    @cached_property
    def today(self) -> Schedule:
        """Where the end of life is only assumed, a service just before it is not held against today's policy."""
        policy, interval = self.custom.policy(self.start, self.life), self.custom.interval
        return policy.winding_down(self.life, interval) if interval and self.settings.life is None else policy

    @cached_property
    def draws(self) -> tuple[np.ndarray, np.ndarray]:
        """Those to optimise on, and others to report on."""
        available = self.response.n_draws
        used = spread_indices(available, self.settings.plan_draws)
        if (spare := spare_indices(available, used)) is not None:
            return used, spare
        return (used[::2], used[1::2]) if len(used) >= FEWEST_TO_HALVE else (used, used)

    def lives(self, draws: np.ndarray, events: float, each_life: float = 1.0, stream: int = 0) -> Lives:
        """As many as simulate about this many `events` in all, if a life has `each_life`."""
        count = int(np.clip(events / len(draws) / (1 + min(each_life, 2000)), 2, 2**14))
        lives = self.response.lives(draws, count, self.settings.seed + stream)
        if self.before is None:
            return lives
        pieces = np.r_[self.before.ages, self.start.age], np.r_[self.before.work, NOTHING]
        return lives.through(*pieces, self.before.restart_after).after

    def price(self, lives: Lives, policy: Schedule) -> Priced:
        return self.prices.of(lives, policy, self.life)

    def later(self, age: float, work: Schedule) -> "Situation":
        """With this work done on the way to that age."""
        was = self.start
        elapsed = age - was.age
        since_service = age - work.ages[-1] if len(work.ages) else was.since_service + elapsed
        since_overhaul = age - work.overhauls[-1] if OVERHAUL in work.work else was.since_overhaul + elapsed
        if work.restart_after < np.inf:
            since_service = min(since_service, work.restart_after / 2)
        start = Start(age, since_service, since_service, since_overhaul)
        return replace(self, start=start, before=work, prices=replace(self.prices, origin=age))


def situation_of(
    source: Fit | np.ndarray, settings: PlanSettings, values: Mapping[str, object] | None = None
) -> Situation:
    fit, scope, assumed = source if isinstance(source, Fit) else None, Scope(settings.type, settings.unit), []
    model = fit.model if fit else None
    if model is None:
        ages = float(np.asarray(source).shape[1])
        life = settings.life or ages
        furthest, practices = max(life, ages), [Practice(), Practice()]
    else:
        if not isinstance(model, RespondsToMaintenance):
            require(model, HasLifeCurve, "--objective lifecycle", ", or virtual-age, which learns what services do")
        scope, life = scope.spelt_as_in(model.observed.units), model.observed.life(settings.life)
        scope.rows(model.observed.units)
        if settings.life is None and scope.type and scope.unit is None and isinstance(model.records, Events):
            life = min(life, float(scope.rows(model.records.windows)["end"].max()))
        if scope == Scope() and (gone := retired(model)):
            scope, running = Scope(without=gone), len(model.observed.units) - len(gone)
            assumed.append(f"that the fleet is the {counted(running, 'unit')} not taken as retired")
        furthest = min(_FURTHEST * max(life, model.observed.oldest), model.observed.longest_life)
        left = types_in_service(model) if scope.without else []
        only = left[0] if len(left) == 1 else scope.type
        practices = [model.practices.of(kind, scope.unit, only) for kind in KINDS[1:]]
    clock = YEARS if model is None else model.clock
    custom = Custom(settings, practices[0], practices[1], life, clock.unit)
    if settings.life is None and model is not None:
        assumed.append(f"a life of {duration(life, clock.unit)}, as far as the records go (--life)")
    response = _response(source, scope, furthest if settings.replacement_cost else life, custom, values)
    response = _with_stated_effects(response, custom, fit, assumed)
    if response.start.age >= life and not settings.replacement_cost:
        raise InputError(
            f"The records of {scope} reach age {with_its_unit(response.start.age, clock.unit, 6)}, which leaves "
            f"nothing of a life of {with_its_unit(life, clock.unit, 6)}. Give a longer --life, or plan it --from-new."
        )
    uneven: list[str] = []
    if not custom.is_stated and response.sources:
        if model and scope.unit is None:
            custom = replace(custom, by_type=intervals_by_type(model) if scope.type is None else "")
            uneven = [] if custom.by_type else on_uneven_servicing(model, scope.type)
        assumed.append(f"that today's policy is {custom}, as the records suggest (--current)")
    if not response.sources:  # only a replacement is asked about, and visits that do nothing are no part of that
        custom = replace(
            custom, settings=settings.model_copy(update=_NO_VISITS), service=Practice(), overhaul=Practice()
        )
    needs_visits = "service" in response.sources and settings.visits is None
    prices = prices_of(settings, model, scope, needs_visits, assumed)
    prices = replace(prices, origin=response.start.age)
    notes = (
        *map(str, fit.cautions if fit else ()),
        *_on_units_of_time(custom, model.observed.oldest if model else life),
        *_on_shop_time(settings, clock),
        *uneven,
    )
    return Situation(
        response, response.start, life, furthest, prices, custom, settings, fit, scope, tuple(assumed), notes
    )


def _on_shop_time(settings: PlanSettings, clock: Clock) -> list[str]:
    return list(map(str, clock.on_shop_time(settings.repair_time or settings.visit_time or settings.overhaul_time)))


def _on_units_of_time(custom: Custom, oldest: float) -> list[str]:
    """Figures that make sense only in some other unit."""
    settings, life, unit = custom.settings, custom.life, custom.time_unit
    advice = f"Times are in {unit or 'the unit of the records'}."
    for name in ("repair_time", "visit_time", "overhaul_time"):
        span = life if name != "visit_time" else min(life, custom.interval or life)
        if (taken := getattr(settings, name) or 0) >= span / 2:
            what = "a life" if span == life else "today's interval"
            raise InputError(f"{flag(name)} {taken:g} is half or more of {what} of {duration(span, unit)}. {advice}")
    if life < TINY_LIFE * oldest:
        raise InputError(tiny_life(life, oldest, unit))
    return [
        f"Today's interval, {duration(settings.current or 0, unit)}, outlasts the life, so it means no service. "
        f"{advice}"
    ] * ((settings.current or 0) > life)


def _response(
    source: Fit | np.ndarray, scope: Scope, until: float, custom: Custom, values: Mapping[str, object] | None
) -> Response:
    """The model's own, or else its curve, of units that were maintained as today."""
    model: Any = source.model if isinstance(source, Fit) else None
    from_today, start = scope.unit is not None and not custom.settings.from_new, Start()
    own = model.response(scope, until, from_today, values) if isinstance(model, RespondsToMaintenance) else None
    intervals = custom.intervals_by_age()
    if isinstance(own, CurveResponse):
        return replace(own, todays_interval=intervals)
    if own is not None and (custom.service.count or custom.overhaul.count or not intervals or not custom.is_stated):
        return own
    if from_today:
        age = float(require(model, LooksAhead, "A plan from today").ages_reached()[scope.unit])
        since = [model.practices.since(kind, scope.unit) for kind in KINDS[1:]]
        done = custom.policy(Start(), age)
        usual = [age - np.max(ages, initial=0) for ages in (done.ages, done.overhauls)]
        start = Start(age, 0.0, *np.where(np.isnan(since), usual, since))
    if own is None:
        curve = life_curve(source, until, scope, 2 * custom.settings.plan_draws).expected
        return CurveResponse(curve.values, curve.step, start, todays_interval=intervals)
    # The visits of today were not recorded, so the fit's curve already has their effect in it.
    ends, lives = np.linspace(0, until, _CURVE_STEPS + 1), model.response(scope, until, False, values).lives
    rises = lives(np.arange(own.n_draws), 16).through(ends, np.full(len(ends), NOTHING)).failures
    return CurveResponse(rises.cumsum(axis=0), until / _CURVE_STEPS, start, todays_interval=intervals)


def _with_stated_effects(response: Response, custom: Custom, fit: Fit | None, assumed: list[str]) -> Response:
    settings = custom.settings
    stated = {kind: bounds for kind, bounds in stated_in(fit and fit.model.settings).items() if kind != "repair"}
    stated |= stated_in(settings)
    for kind in stated:
        if response.sources.get(kind) == LEARNED:
            raise InputError(
                f"This fit has learned what {one(kind)} does, and its other figures go with that. Leave out "
                f"--{kind}-effect here, or give it to fit --model virtual-age."
            )
    if not stated and not response.sources and not settings.replacement_cost:
        raise unknown_effect(fit.model.records if fit else None)
    if (stated or response.sources) and not custom.is_stated and not (fit and isinstance(fit.model.records, Events)):
        raise InputError(
            "The curve already holds the effect of any visits that these units had. Say what those were, with "
            "--current INTERVAL, or pass --current-visits none."
        )
    rng = np.random.default_rng(settings.seed)
    for kind, (low, high) in stated.items():
        shares = (rng.permutation(response.n_draws) + 0.5) / response.n_draws
        response = response.assuming(kind, low + (high - low) * shares)
        what = "the wear"
        if isinstance(response, CurveResponse) and kind in response.todays_interval:
            what = f"today's failures, as the share that grows with the time since the last {kind}"
        assumed.append(f"that {one(kind)} undoes {in_words((low, high))} of {what} (--{kind}-effect)")
    return response


def unknown_effect(records: Records | None) -> InputError:
    why = "The records hold no services or overhauls, so what one does is not known. Add them, with a column kind"
    if records is not None and records.by_kind.keys() & set(KINDS[1:]):
        why = (
            "This fit has not learned what the recorded services do. Fit --model virtual-age, or spline with "
            "--maintenance"
        )
    today = "" if isinstance(records, Events) else ", and today's interval with --current"
    return InputError(
        f"{why}; or state it with --service-effect, as a share such as 0.5 or a range such as 0.3..0.7{today}."
    )
