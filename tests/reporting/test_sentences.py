"""Every note that the source can make has a sentence, which takes just the values that the note holds."""

import ast
import inspect
import pkgutil
from collections import Counter
from importlib import import_module
from pathlib import Path

import bathtub
from bathtub.notes import Code, Role, StoredCode, caution, distinct, finding, texts
from bathtub.reporting.sentences import all_sentences

SOURCE = Path(bathtub.__file__).parent


def code_lists():
    for module in pkgutil.walk_packages(bathtub.__path__, "bathtub."):
        if module.name.endswith(".codes"):
            import_module(module.name)
    return {kind.__name__: kind for kind in Code.__subclasses__()}


def notes_made():
    """The code and the names of the values, wherever the source writes both out."""
    lists = code_lists()
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Call(ast.Name(maker), [ast.Attribute(ast.Name(kind), name)], keywords):
                    names = {keyword.arg for keyword in keywords} - {"setting"}
                    if maker in set(Role) and None not in names:
                        yield lists[kind][name], names


def test_each_code_is_unique_and_has_a_sentence():
    codes = Counter(code.value for kind in code_lists().values() for code in kind)
    assert [code for code, count in codes.items() if count > 1] == []
    assert set(codes) == set(all_sentences())


def test_each_sentence_takes_the_values_of_its_notes():
    for code, names in notes_made():
        wording = all_sentences()[code]
        if callable(wording):
            inspect.signature(wording).bind(**dict.fromkeys(names))


def test_notes_are_told_once_and_by_role():
    first = caution(StoredCode.SENTENCE, text="One.")
    second = finding(StoredCode.SENTENCE, text="Two.")
    assert distinct([first, second, caution(StoredCode.SENTENCE, text="One.")]) == (first, second)
    assert texts([first, second, first], Role.CAUTION) == ("One.",)
