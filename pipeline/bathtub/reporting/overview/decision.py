"""A verdict as one line, and as the two figures that go with it: what it saves, and how sure that is."""

from collections.abc import Mapping
from functools import partial

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.phrasing.numerals import figure, less, less_between, probability, rounded
from bathtub.phrasing.text import counted, listing
from bathtub.policies.evaluator import Form
from bathtub.policies.rule import SURE_ENOUGH, Standing
from bathtub.policies.saving import NEAR_THE_BEST, Saving
from bathtub.policies.verdict import Verdict
from bathtub.reporting import verdicts
from bathtub.reporting.overview.cautions import sentences_of
from bathtub.reporting.overview.parts import Call, Decision, Tile

_LIKELY = 0.8  # that today's policy is near the best. With less, it stays only because no other is surely better.
_MOST_NAMED = 4
_FOR_LACK_OF_COSTS = (ProgrammeCode.COSTS_ARE_NEEDED, ProgrammeCode.FINDING_COSTS_ARE_NEEDED)
_CANNOT_TELL = "The records cannot tell whether a change would pay. Keep today's policy for now."
_SURENESS = "How sure"
_NEAR = f"{NEAR_THE_BEST:.0%}"


def call_of(verdict: Verdict, p_near_best: float | None) -> Call:
    """`p_near_best` is the probability that today's policy costs little more than the truly best, if that is known."""
    if verdict.change:
        return Call.CHANGE
    if ruling := verdict.ruling:
        if ruling.code != AdviceCode.NO_INTERVAL_PAYS or ruling.values["doubt"]:
            return Call.CANNOT_TELL
    elif verdict.standing in (Standing.NOT_BELIEVED, Standing.BETTER):
        return Call.CANNOT_TELL
    if p_near_best is not None:
        return Call.KEEP if p_near_best >= _LIKELY else Call.CANNOT_TELL
    may_gain = verdict.standing == Standing.UNSURE and verdict.saving and verdict.saving.q95 > NEAR_THE_BEST
    return Call.CANNOT_TELL if may_gain else Call.KEEP


def decision_of(verdict: Verdict, p_near_best: float | None, new: str | None = None) -> Decision:
    """`new` is the advised policy as an order, where the verdict's own words for it are none."""
    call = call_of(verdict, p_near_best)
    if verdict.ruling or (verdict.change and verdict.trial and verdict.trial.breach):
        headline, *reasons = sentences_of(verdict.headline)
        return Decision(headline, reasons, call)
    today = f"Today's policy: {verdicts.todays_words(verdict)}."
    if verdict.change:
        words = new or verdicts.candidate_words(verdict)
        return Decision(f"{words[0].upper()}{words[1:]}.", [today, *verdicts.on_the_step(verdict)], call)
    reasons = [verdicts.why_not(verdict)]
    if call == Call.KEEP:
        return Decision(verdicts.keep(verdict), reasons, call)
    if verdict.standing == Standing.SAME:
        reasons[0] = "It is the best guess, but the truly best policy may be far from it."
    return Decision(_CANNOT_TELL, [today, *reasons], call, in_a_list="The records cannot tell.")


def decision_of_all(decisions: Mapping[str, Decision]) -> Decision:
    """Of types or scenarios, by name, that each have their own."""
    changing = [name for name, one in decisions.items() if one.call == Call.CHANGE]
    unsure = [name for name, one in decisions.items() if one.call == Call.CANNOT_TELL]
    if changing:
        rest = ", and keep today's for the rest" if len(changing) < len(decisions) else ""
        call, headline = Call.CHANGE, f"Change the policy for {listing(changing, _MOST_NAMED)}{rest}."
    elif unsure:
        call = Call.CANNOT_TELL
        headline = f"Keep today's policy for now. It cannot be judged for {listing(unsure, _MOST_NAMED)}."
    else:
        call, headline = Call.KEEP, f"Keep today's policy for {listing(list(decisions), _MOST_NAMED)}."
    ranked = list(dict.fromkeys([*changing, *unsure, *decisions]))
    reasons = [f'"{name}": {decisions[name].in_a_list or decisions[name].headline}' for name in ranked[:_MOST_NAMED]]
    if len(ranked) > _MOST_NAMED:
        reasons.append(f"The details have {len(ranked) - _MOST_NAMED} more.")
    return Decision(headline, reasons, call)


def prominence(verdict: Verdict, p_near_best: float | None, saved: float) -> tuple[bool, float]:
    """Of several types or scenarios, the figures and the chart are of the one that saves most, or is most in doubt."""
    if verdict.change:
        return True, saved
    return False, (call_of(verdict, p_near_best) == Call.CANNOT_TELL) - (p_near_best or 0)


def saving_tile(saving: Saving, yearly: float | None, measure: str, currency: str | None, whose: str = "") -> Tile:
    """Of a change. `yearly` turns the saving's measure into a sum a year."""
    if yearly is None:
        return Tile(measure, less(saving.share), less_between(saving.q05, saving.q95), "than today")
    sign = 1 if saving.share >= 0 else -1
    low, high = sorted(sign * yearly * end for end in saving.gain)
    band = {"mean": sign * yearly * (saving.today - saving.new), "q05": low, "q95": high}
    note = f"{whose}{less(saving.share)} than today, on average over a life"
    digits = 2 if len({rounded(value, 2) for value in band.values()}) == len(band) else 3
    label = "Saving a year" if sign > 0 else "Extra cost a year"
    return Tile.of(label, band, partial(rounded, digits=digits), currency, note)


def no_saving_tile(call: Call | None, verdict: Verdict) -> Tile:
    is_of_loads = verdict.basis and verdict.basis.form == Form.WORKLOAD
    label = "Gain from spacing the visits anew" if is_of_loads else "Saving from a change"
    if call == Call.KEEP:
        return Tile(label, "None", note="that is worth having")
    saving = verdict.saving
    if saving is None or verdict.standing != Standing.UNSURE:
        return Tile(label, "Not known")
    return Tile(label, "Not known", less_between(saving.q05, saving.q95), "for the best other policy")


def sureness_tiles(call: Call | None, verdict: Verdict, p_near_best: float | None) -> list[Tile]:
    """None for a curve that was given without its uncertainty."""
    saving = verdict.saving
    if saving and saving.draws == 1:
        return []
    if call == Call.CHANGE:
        if verdict.standing == Standing.NOT_BELIEVED:
            return [Tile(_SURENESS, "Not sure", note="of the saving. The change is needed to keep a limit.")]
        if saving and verdict.trial and verdict.trial.breach:
            note = f"to keep a limit. The chance that it also does better is {probability(saving.p_better)}."
            return [Tile(_SURENESS, "Needed", note=note)]
        return [chance_of_paying(saving)] if saving else []
    if call == Call.KEEP and p_near_best is not None:
        note = f"that none of the other policies weighed would save over {_NEAR}"
        return [Tile(_SURENESS, probability(p_near_best), note=note)]
    if call == Call.KEEP:
        return [Tile(_SURENESS, "Best found", note="as no other plan is clearly better")]
    if saving and verdict.standing == Standing.UNSURE:
        note = f"as the chance that a change pays is {probability(saving.p_better)}, and {SURE_ENOUGH:.0%} is needed"
    elif p_near_best is not None and p_near_best < _LIKELY and verdict.standing != Standing.NOT_BELIEVED:
        note = f"as the chance that some other policy would save over {_NEAR} is {probability(1 - p_near_best)}"
    elif verdict.ruling and verdict.ruling.code in _FOR_LACK_OF_COSTS:
        note = "until the costs are given"
    else:
        note = "as the records cannot confirm a saving"
    return [Tile(_SURENESS, "Not sure", note=note)]


def chance_of_paying(saving: Saving) -> Tile:
    if saving.share < 0:
        return Tile(_SURENESS, "Needed", note="to keep a limit, whatever it costs")
    return Tile(_SURENESS, probability(saving.p_better), note="that the change is better than today's policy")


def on_the_visits(verdict: Verdict) -> str:
    """The sentence for a picture of today's visits beside the new."""
    if not verdict.change:
        return "It stays as it is. Each tick is a visit."
    if verdict.trial is None:
        return "Each tick is a visit."
    new, today = verdict.trial.new, verdict.trial.today
    return (
        f"Over its life a unit has {counted(round(new.visits), 'visit')}, not {round(today.visits)}, and about "
        f"{figure(new.failures.mean(), 2)} failures, not {figure(today.failures.mean(), 2)}."
    )
