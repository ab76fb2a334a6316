"""The shared library exports what the public headers declare, and nothing else."""

import os
import re
from collections import Counter

import pytest

from projects import SOURCE, run

OPERATOR = re.compile(r"operator\s*(\(\)|\[\]|[^\w\s(]+)")


def without_brackets(text):
    """`text` with each outermost (...) as (), and without template arguments or ABI tags. Operators become words."""
    text = OPERATOR.sub(lambda found: "operator_" + found[1].encode().hex(), text)
    text = re.sub(r"\[abi:\w+\]", "", text)
    for inner, replacement in ((r"\([^()]*\)", "@"), (r"<[^<>]*>", "")):
        count = 1
        while count:
            text, count = re.subn(inner, replacement, text)
    return text.replace("@", "()")


class Headers:
    """The qualified names that the headers declare."""

    def __init__(self):
        self.functions = Counter()  # Those that the library must define, with the number of overloads.
        self.constants = set()
        self.classes = {}  # With their bases.
        for header in sorted(SOURCE.glob("include/drape/*.h")):
            self.scan(without_brackets(re.sub(r'"(\\.|[^"\\\n])*"|//.*|^#.*', "", header.read_text(), flags=re.M)))

    def scan(self, text):
        scopes = []  # None stands for a function's body, an initialiser or an enumeration.
        for statement, end in re.findall(r"([^;{}]*)([;{}])", text):
            statement = re.sub(r"\b(public|private|protected):", "", statement).strip()
            if end == "}":
                scopes.pop()
            elif None in scopes:
                scopes += [None] * (end == "{")
            elif end == "{":
                opened = re.match(r"(namespace|class|struct) (?:DRAPE_PUBLIC )?(\w+(?:::\w+)*)(.*)", statement, re.S)
                scopes.append(opened and opened[2])
                if opened and opened[1] != "namespace":
                    self.classes["::".join(scopes)] = opened[3]
            elif constant := re.search(r"\bconstexpr [^=]* (\w+) =", statement):
                self.constants.add("::".join([*scopes, constant[1]]))
            elif not re.search(r"=|^(using|template)\b|DRAPE_PRIVATE", statement):
                if function := re.search(r"(~?\w+)\(\)", statement):
                    self.functions["::".join([*scopes, function[1]])] += 1


@pytest.fixture(scope="module")
def headers():
    return Headers()


@pytest.fixture(scope="module")
def exported():
    """A constructor has several symbols of one signature."""
    lines = run("nm", "--dynamic", "--defined-only", "--demangle", os.environ["DRAPE_LIBRARY"]).splitlines()
    return {line.split(maxsplit=2)[2] for line in lines}


def test_the_functions_are_exactly_those_of_the_headers(headers, exported):
    functions = Counter(without_brackets(symbol).partition("(")[0] for symbol in exported if "(" in symbol)
    internal, missing = sorted(functions - headers.functions), sorted(headers.functions - functions)
    assert not internal, f"exported, but not public: {internal}"
    assert not missing, f"public, but not exported: {missing}"
    assert functions["drape::reconstruct"] >= 3


def test_the_data_are_public_constants_or_belong_to_public_classes(headers, exported):
    data = {re.sub(r"^(typeinfo|typeinfo name|vtable) for |\[abi:\w+\]", "", s) for s in exported if "(" not in s}
    assert data <= headers.constants | set(headers.classes)


def test_each_exception_has_one_identity_on_both_sides(headers, exported):
    exceptions = [name for name, bases in headers.classes.items() if re.search(r"\w*[Ee]rror\b", bases)]
    assert "drape::FileError" in exceptions
    assert exported >= {f"typeinfo for {name}" for name in exceptions}
