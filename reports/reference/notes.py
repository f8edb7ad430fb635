"""Every note's code, with its role, its setting and the pattern of its sentence, as the source has them."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import bathtub
from bathtub.notes import Role
from bathtub.reporting.sentences import all_sentences
from reports.reference import code, plain, table

_SOURCE = Path(bathtub.__file__).parent
_GAP = "…"
_MOST_WORDS = 45


def page() -> Iterator[str]:
    yield "# Notes"
    yield (
        "Results and verdicts list what they have to say under `notes`. Each has a `code`, which never changes; a "
        "`role` (a `finding`, an `assumption`, a `caution`, a `question` that only you can settle, or an `objection` "
        "to a saving); the `values` behind it; the `setting` that would settle it, if any; and its `text`. "
        "`warnings` are the texts of the cautions. A program should go by the codes, since wording may change. To look "
        f"up a message, search this page for a few of its words. {_GAP} stands for the figures and names."
    )
    roles, settings = _roles_and_settings()
    patterns = _patterns()
    by_list = defaultdict(list)
    for one in all_sentences():
        key = (type(one).__name__, one.name)
        row = [code([one.value]), ", ".join(sorted(roles[key])), code(sorted(settings[key])), patterns.get(key, _GAP)]
        by_list[key[0].removesuffix("Code")].append(row)
    for title, rows in sorted(by_list.items()):
        yield f"## {title}"
        yield table(["Code", "Role", "Setting", "It says"], sorted(rows))


def _roles_and_settings() -> tuple[dict[tuple[str, str], set[str]], dict[tuple[str, str], set[str]]]:
    roles, settings = defaultdict(set), defaultdict(set)
    for path in _SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Call(ast.Name(role), [ast.Attribute(ast.Name(kind), name), *others], keywords):
                    given = [*others[:1], *(one.value for one in keywords if one.arg == "setting")]
                    if role in set(Role):
                        roles[kind, name].add(role)
                        settings[kind, name] |= {
                            one.value for one in given if isinstance(one, ast.Constant) and one.value
                        }
    return roles, settings


def _patterns() -> dict[tuple[str, str], str]:
    found = {}
    for path in sorted((_SOURCE / "reporting" / "sentences").glob("*.py")):
        module = ast.parse(path.read_text("utf-8"))
        functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
        for node in ast.walk(module):
            for key, wording in zip(node.keys, node.values, strict=True) if isinstance(node, ast.Dict) else ():
                if isinstance(key, ast.Attribute) and isinstance(key.value, ast.Name):
                    named = [functions[one.id] for one in ast.walk(wording) if getattr(one, "id", None) in functions]
                    found[key.value.id, key.attr] = _shortened(_longest_text([wording]) or _longest_text(named))
    return found


def _longest_text(nodes: list[ast.AST]) -> str:
    """Of a sentence that has several forms, the fullest. A docstring is none of them."""
    inner = [one for node in nodes for one in ast.walk(node)]
    docstrings = [one.value for one in inner if isinstance(one, ast.Expr)]
    texts = [_text(one) for one in inner if one not in docstrings]
    return max((text for text in texts if len(text.replace(_GAP, "").split()) > 1), key=len, default="")


def _text(node: ast.AST) -> str:
    if isinstance(node, ast.JoinedStr):
        return "".join(str(part.value) if isinstance(part, ast.Constant) else _GAP for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def _shortened(text: str) -> str:
    words = text.split()
    return plain(" ".join(words[:_MOST_WORDS] + [_GAP] * (len(words) > _MOST_WORDS or not words)))
