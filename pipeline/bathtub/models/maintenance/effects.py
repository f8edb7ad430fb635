"""The kinds of work that can have an effect, and effects that users state."""

KINDS = ("repair", "service", "overhaul")
REPAIR, SERVICE, OVERHAUL, NOTHING = range(4)


def stated_in(settings: object) -> dict[str, tuple[float, float]]:
    return {kind: bounds for kind in KINDS if (bounds := getattr(settings, f"{kind}_effect", None))}


def in_words(bounds: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(f"{bound:.0%}" for bound in bounds))


def one(kind: str) -> str:
    return f"{'an' if kind == 'overhaul' else 'a'} {kind}"


def not_to_be_learned(kind: str) -> str:
    return f"What {one(kind)} does cannot be learned, since failures are tied to their dates: see the warning."
