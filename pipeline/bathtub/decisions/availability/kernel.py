"""The compiled event loop. It allocates nothing, so memory does not grow with the horizon.

Numba's cache does not notice changes in other files, so all compiled code stays in this one. Every part in
every unit has a random stream of its own, which keeps runs with different intervals in step.
"""

import math
from typing import Any

import numpy as np

from bathtub.computing.compiling import cached, compiled
from bathtub.decisions.availability.layout import (
    AWAITING_CREW,
    AWAITING_SPARE,
    CALENDAR_HOURS,
    EFFECTS,
    FIXED,
    LIFE,
    LOGNORMAL,
    OPERATING,
    OPERATING_HOURS,
    RENEWS,
    REPAIR,
    SERVICE,
    STAGES,
    STANDBY,
    STATES,
    TRAVEL,
    UNIFORM,
    Plant,
)

Record = Any
NEVER = math.inf
_N_STATES = len(STATES)
_TINY = 1e-9
_GOLDEN, _MIX_A, _MIX_B = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


@compiled
def _mix(bits: Any) -> Any:
    """The SplitMix64 finaliser."""
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_A
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_B
    return bits ^ (bits >> np.uint64(31))


@compiled
def _uniform(owner: Record) -> float:
    owner.stream += _GOLDEN
    return (float(_mix(owner.stream) >> np.uint64(12)) + 0.5) / 2.0**52


@compiled
def _read_off(known: np.ndarray, wanted: np.ndarray, at: float) -> float:
    """Linear between the knots, and beyond them."""
    after = min(max(int(np.searchsorted(known, at)), 1), len(known) - 1)
    width = known[after] - known[after - 1]
    if width <= 0:
        return NEVER if at > known[after] else -NEVER
    return wanted[after - 1] + (wanted[after] - wanted[after - 1]) * (at - known[after - 1]) / width


@compiled
def _age_at_failure(life: Record, age: float, owner: Record) -> float:
    """The cumulative hazard rises by a standard exponential from one failure to the next."""
    hazard = -math.log(_uniform(owner))
    if age > 0:
        hazard += math.exp(min(_read_off(life.log_ages, life.log_hazards, math.log(age)), 600.0))
    return max(math.exp(_read_off(life.log_hazards, life.log_ages, math.log(hazard))), age)


@compiled
def _sample(distribution: Record, owner: Record) -> float:
    kind, values = distribution.kind, distribution.values
    if kind == FIXED:
        return values[0]
    if kind == LIFE:
        return _age_at_failure(distribution, 0.0, owner)
    if kind == STAGES:
        total = 0.0
        for rate in values:
            if rate == 0:
                break
            total -= math.log(_uniform(owner)) / rate
        return total
    share = _uniform(owner)
    if kind == LOGNORMAL:
        return math.exp(
            values[0] + values[1] * math.sqrt(-2 * math.log(share)) * math.cos(2 * math.pi * _uniform(owner))
        )
    if kind == UNIFORM:
        return values[0] + share * (values[1] - values[0])
    low, mode, high = values[0], values[1], values[2]
    if share * (high - low) < mode - low:
        return low + math.sqrt(share * (high - low) * (mode - low))
    return high - math.sqrt((1 - share) * (high - low) * (high - mode))


@compiled
def _enter(plant: Plant, index: int, state: int, phase: int) -> None:
    """Close the books on a unit's last state, and open the next."""
    clock, unit = plant.clock[0], plant.units[index]
    group = plant.groups[unit.group]
    _settle(plant, unit)
    group.ready += (state <= OPERATING) - (unit.state <= OPERATING)
    group.working += (state == OPERATING) - (unit.state == OPERATING)
    if group.station >= 0:
        group.on_station += (phase == group.station) - (unit.phase == group.station)
    unit.state, unit.phase, unit.arrived, unit.next_time, unit.fails_next = state, phase, clock.now, NEVER, -1
    if clock.logged < len(plant.log):
        entry = plant.log[clock.logged]
        entry.time, entry.unit, entry.state, entry.phase, entry.job = clock.now, index, state, phase, unit.job
        clock.logged += 1


@compiled
def _settle(plant: Plant, unit: Record) -> None:
    elapsed, group = plant.clock[0].now - unit.since, plant.groups[unit.group]
    if unit.state == OPERATING and (unit.phase < 0 or plant.phases[unit.phase].powered):
        unit.hours += elapsed
        group.operating_hours += elapsed
    elif unit.state >= REPAIR:
        group.crew_hours += elapsed
    unit.since = plant.clock[0].now


@compiled
def _reading(unit: Record, service: Record, now: float) -> float:
    if service.basis == OPERATING_HOURS:
        return unit.hours
    return now if service.basis == CALENDAR_HOURS else float(unit.sorties)


@compiled
def _left_until(plant: Plant, unit: Record, number: int) -> float:
    service = plant.services[number]
    return plant.last_service[unit.clocks + number] + service.every - _reading(unit, service, plant.clock[0].now)


@compiled
def _operate(plant: Plant, index: int, phase: int) -> None:
    now, unit = plant.clock[0].now, plant.units[index]
    group = plant.groups[unit.group]
    _enter(plant, index, OPERATING, phase)
    wait = NEVER
    if phase >= 0:
        wait = (
            unit.mission if phase == group.station else _sample(plant.distributions[plant.phases[phase].duration], unit)
        )
    elif group.standby == 0:  # it will never stand by, so service must interrupt it
        for number in range(group.first_service, group.end_service):
            wait = min(wait, _left_until(plant, unit, number))
    if phase < 0 or plant.phases[phase].powered:
        for part in range(group.first_part, group.end_part):
            left = plant.slots[unit.slots + part].fails_at - unit.hours
            if left < wait:
                wait, unit.fails_next = left, part
    unit.next_time = now + max(wait, 0.0)


@compiled
def _stand_by(plant: Plant, index: int) -> None:
    """Service that is due starts from here."""
    now, unit = plant.clock[0].now, plant.units[index]
    group = plant.groups[unit.group]
    _enter(plant, index, STANDBY, -1)
    for number in range(group.first_service, group.end_service):
        left = _left_until(plant, unit, number)
        if left <= _TINY + 1e-14 * now:
            _leave_for_shop(plant, index, -1 - number, plant.services[number].on_site)
            return
        if plant.services[number].basis == CALENDAR_HOURS:
            unit.next_time = min(unit.next_time, now + left)


@compiled
def _leave_for_shop(plant: Plant, index: int, job: int, on_site: int) -> None:
    unit = plant.units[index]
    unit.job = job
    _enter(plant, index, TRAVEL, -1)
    unit.next_time = plant.clock[0].now
    if not on_site:
        unit.next_time += _sample(plant.distributions[plant.groups[unit.group].travel], unit)


@compiled
def _fail(plant: Plant, index: int) -> None:
    now, unit = plant.clock[0].now, plant.units[index]
    group, number = plant.groups[unit.group], unit.fails_next
    part = plant.parts[number]
    part.failures += 1
    if group.latest == index and unit.phase <= group.station:
        group.next_time = now  # its relief launches at once
    if part.spares >= 0:
        plant.arrivals[number, part.orders] = arrival = now + _sample(plant.distributions[part.resupply], part)
        part.orders += 1
        part.next_time = min(part.next_time, arrival)
    _leave_for_shop(plant, index, number, 0)


@compiled
def _seek_spare(plant: Plant, index: int) -> None:
    unit = plant.units[index]
    if unit.job >= 0 and plant.parts[unit.job].spares >= 0:
        if plant.parts[unit.job].stock == 0:
            _enter(plant, index, AWAITING_SPARE, -1)
            return
        plant.parts[unit.job].stock -= 1
    _seek_crew(plant, index)


@compiled
def _seek_crew(plant: Plant, index: int) -> None:
    unit = plant.units[index]
    pool = plant.pools[plant.groups[unit.group].crew_pool]
    if pool.free == 0:
        _enter(plant, index, AWAITING_CREW, -1)
        return
    pool.free -= 1
    _enter(plant, index, REPAIR if unit.job >= 0 else SERVICE, -1)
    duration = plant.parts[unit.job].repair if unit.job >= 0 else plant.services[-1 - unit.job].duration
    unit.next_time = plant.clock[0].now + _sample(plant.distributions[duration], unit)


@compiled
def _longest_in(plant: Plant, state: int, key: int) -> int:
    """The unit longest in `state`, among those of one group (standby), part (spare) or crew pool."""
    found = -1
    for index in range(len(plant.units)):
        unit = plant.units[index]
        if unit.state == state and (found < 0 or unit.arrived < plant.units[found].arrived):
            own = plant.groups[unit.group].crew_pool
            if state == STANDBY:
                own = unit.group
            elif state == AWAITING_SPARE:
                own = unit.job
            if own == key:
                found = index
    return found


@compiled
def _restart_part(plant: Plant, unit: Record, number: int, age: float) -> None:
    slot = plant.slots[unit.slots + number]
    slot.age, slot.at_hours = age, unit.hours
    slot.fails_at = unit.hours + _age_at_failure(plant.distributions[plant.parts[number].life], age, slot) - age


@compiled
def _work_on(plant: Plant, unit: Record, number: int, kind: int) -> None:
    """Kijima's virtual age: type 1 undoes a share of the wear since the work before, and type 2 of all wear."""
    part, slot = plant.parts[number], plant.slots[unit.slots + number]
    effect, age = plant.distributions[part.life].values[EFFECTS + kind], slot.age + unit.hours - slot.at_hours
    age = 0.0 if effect == RENEWS else max(age - effect * (age - slot.settled * (part.kijima == 1)), 0.0)
    slot.settled = age if kind > 0 or part.repair_acts else slot.settled
    _restart_part(plant, unit, number, age)


@compiled
def _finish_job(plant: Plant, index: int) -> None:
    now, unit = plant.clock[0].now, plant.units[index]
    group = plant.groups[unit.group]
    replaced = 0
    if unit.job >= 0:
        _work_on(plant, unit, unit.job, 0)
    else:
        replaced = plant.services[-1 - unit.job].replaces
        plant.services[-1 - unit.job].done += 1
        for number in range(group.first_part, group.end_part):
            if plant.renews[-1 - unit.job, number]:
                _work_on(plant, unit, number, -unit.job - group.first_service)
    for number in range(group.first_service, group.end_service):
        service = plant.services[number]
        is_done = number == -1 - unit.job or (replaced >> (number - group.first_service)) & 1
        if is_done or (unit.job >= 0 and service.reset_on_repair and plant.renews[number, unit.job]):
            plant.last_service[unit.clocks + number] = _reading(unit, service, now)
    plant.pools[group.crew_pool].free += 1
    _stand_by(plant, index)
    waiting = _longest_in(plant, AWAITING_CREW, group.crew_pool)
    if waiting >= 0:
        _seek_crew(plant, waiting)


@compiled
def _receive_spare(plant: Plant, number: int) -> None:
    part, arrivals = plant.parts[number], plant.arrivals[number]
    arrived, part.next_time = -1, NEVER
    for order in range(part.orders):
        if arrived < 0 and arrivals[order] <= plant.clock[0].now:
            arrived = order
        else:
            part.next_time = min(part.next_time, arrivals[order])
    part.orders -= 1
    arrivals[arrived] = arrivals[part.orders]
    waiting = _longest_in(plant, AWAITING_SPARE, number)
    if waiting >= 0:
        _seek_crew(plant, waiting)
    else:
        part.stock += 1


@compiled
def _unit_event(plant: Plant, index: int) -> None:
    unit = plant.units[index]
    if unit.fails_next >= 0:
        _fail(plant, index)
    elif unit.state == TRAVEL:
        _seek_spare(plant, index)
    elif unit.state >= REPAIR:
        _finish_job(plant, index)
    elif 0 <= unit.phase < plant.groups[unit.group].end_phase - 1:
        _operate(plant, index, unit.phase + 1)
    else:
        _stand_by(plant, index)


@compiled
def _group_event(plant: Plant, number: int) -> None:
    """A relief falls due, or the duty period starts or ends."""
    group = plant.groups[number]
    if group.station >= 0:
        group.on_duty, group.next_time = 1, NEVER
        return
    group.on_duty = 1 - group.on_duty
    group.next_time += group.operating if group.on_duty else group.standby
    for index in range(group.first_unit, group.end_unit):
        if plant.units[index].state == OPERATING:
            _stand_by(plant, index)


@compiled
def _dispatch(plant: Plant, number: int) -> None:
    """Put standby units to work where the group needs them."""
    group = plant.groups[number]
    while group.on_duty and group.ready > group.working and (group.station >= 0 or group.working < group.needed):
        index = _longest_in(plant, STANDBY, number)
        if group.station >= 0:
            unit = plant.units[index]
            unit.sorties += 1
            unit.mission = _sample(plant.distributions[plant.phases[group.station].duration], unit)
            # The relief takes as long to get there as this one, so it launches one mission later.
            group.on_duty, group.latest, group.next_time = 0, index, plant.clock[0].now + unit.mission
        _operate(plant, index, group.first_phase if group.station >= 0 else -1)


@compiled
def _is_up(group: Record) -> bool:
    return group.on_station > 0 if group.station >= 0 else group.ready >= group.needed


@compiled
def _pass_time(plant: Plant, until: float) -> None:
    clock = plant.clock[0]
    elapsed, down = until - clock.now, 0
    clock.now = until
    for number in range(len(plant.groups)):
        group = plant.groups[number]
        down += not _is_up(group)
        group.units_up += elapsed * min(group.on_station if group.station >= 0 else group.ready, group.needed)
    if down == 0:
        clock.uptime += elapsed
    elif elapsed > 0:
        for number in range(len(plant.groups)):
            if not _is_up(plant.groups[number]):
                _blame(plant, plant.groups[number], elapsed / down)


@compiled
def _blame(plant: Plant, group: Record, hours: float) -> None:
    """Share downtime among the group's units in the shop. With a relief on its way it is the handover's."""
    in_shop = group.end_unit - group.first_unit - group.ready
    if in_shop == 0 or (group.station >= 0 and not group.on_duty):
        group.downtime[OPERATING] += hours
        return
    for index in range(group.first_unit, group.end_unit):
        if plant.units[index].state > OPERATING:
            group.downtime[plant.units[index].state] += hours / in_shop


@compiled
def _advance(plant: Plant, until: float, most_events: int) -> None:
    clock = plant.clock[0]
    while clock.events < most_events:
        soonest, kind, which = until, -1, 0
        for index in range(len(plant.units)):
            if plant.units[index].next_time < soonest:
                soonest, kind, which = plant.units[index].next_time, 0, index
        for index in range(len(plant.groups)):
            if plant.groups[index].next_time < soonest:
                soonest, kind, which = plant.groups[index].next_time, 1, index
        for index in range(len(plant.parts)):
            if plant.parts[index].next_time < soonest:
                soonest, kind, which = plant.parts[index].next_time, 2, index
        _pass_time(plant, soonest)
        if kind < 0:
            break
        clock.events += 1
        if kind == 0:
            _unit_event(plant, which)
            _dispatch(plant, plant.units[which].group)
        elif kind == 1:
            _group_event(plant, which)
            _dispatch(plant, which)
        else:
            _receive_spare(plant, which)
    for index in range(len(plant.units)):
        _settle(plant, plant.units[index])


@compiled
def _start(plant: Plant, seed: Any) -> None:
    clock = plant.clock[0]
    clock.now, clock.events, clock.logged = 0.0, 0, 0
    for index in range(len(plant.last_service)):
        plant.last_service[index] = 0.0
    for index in range(len(plant.pools)):
        plant.pools[index].free = plant.pools[index].crews
    for index in range(len(plant.slots)):
        plant.slots[index].stream = seed = _mix(seed + _GOLDEN)
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        part.stream = seed = _mix(seed + _GOLDEN)
        part.stock, part.orders, part.next_time = part.spares, 0, NEVER
    for number in range(len(plant.groups)):
        group = plant.groups[number]
        group.on_duty, group.latest, group.working, group.on_station = 1, -1, 0, 0
        group.ready = group.end_unit - group.first_unit
        group.next_time = group.operating if group.standby > 0 else NEVER
    for index in range(len(plant.units)):
        unit = plant.units[index]
        unit.stream = seed = _mix(seed + _GOLDEN)
        unit.state, unit.phase, unit.since, unit.hours, unit.sorties = STANDBY, -1, 0.0, 0.0, 0
        for number in range(plant.groups[unit.group].first_part, plant.groups[unit.group].end_part):
            plant.slots[unit.slots + number].settled = plant.parts[number].starting_age
            _restart_part(plant, unit, number, plant.parts[number].starting_age)
        _stand_by(plant, index)
    for number in range(len(plant.groups)):
        _dispatch(plant, number)


@compiled
def _take_tallies(plant: Plant, row: np.ndarray) -> None:
    """Move the tallies into `row`, in the order that `Tallies` reads them."""
    clock = plant.clock[0]
    row[0], row[1], clock.uptime = clock.events, clock.uptime, 0.0
    at = 2
    for index in range(len(plant.groups)):
        group = plant.groups[index]
        row[at], row[at + 1], row[at + 2] = group.operating_hours, group.crew_hours, group.units_up
        group.operating_hours, group.crew_hours, group.units_up = 0.0, 0.0, 0.0
        for state in range(_N_STATES):
            row[at + 3 + state], group.downtime[state] = group.downtime[state], 0.0
        at += 3 + _N_STATES
    for index in range(len(plant.parts)):
        row[at + index], plant.parts[index].failures = plant.parts[index].failures, 0
    at += len(plant.parts)
    for index in range(len(plant.services)):
        row[at + index], plant.services[index].done = plant.services[index].done, 0


@cached
def run_all(plant: Plant, seeds: np.ndarray, warmup: float, horizon: float, most_events: int, rows: np.ndarray) -> None:
    for run in range(len(seeds)):
        _start(plant, seeds[run])
        _advance(plant, warmup, most_events)
        _take_tallies(plant, rows[run])
        _advance(plant, warmup + horizon, most_events)
        _take_tallies(plant, rows[run])
        if plant.clock[0].events >= most_events:
            return
