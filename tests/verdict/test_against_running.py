"""Generated methods are judged, and then run, to see whether a value of the wrong type really gets in or out.

`VERDICT_SEED` and `VERDICT_CASES` give other and more methods.
"""

import gc
import os
import random
import sys
import textwrap
import types
from collections import Counter

import pytest

HELPERS = """
from __future__ import annotations
import contextlib, functools, pickle
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar
S = TypeVar("S")
SHELF: list[Any] = []

def same(value): return value
def apply(function, *arguments): return function(*arguments)
def typed_apply(function: Callable[..., S], *arguments: Any) -> S: return function(*arguments)
def deferred(value: S) -> Callable[[], S]: return lambda: value
def push(items, item): items.append(item)
def typed_push(items: list[S], item: S, done: Callable[[], Any] = list) -> None: items.append(item)
def first_of(*values, **named): return [*values, *named.values()][0]
def shelf(): return SHELF
def shelve(item: S) -> S: SHELF.append(item); return item
def shelver() -> Callable[[Any], None]: return lambda item: push(SHELF, item)
def typed_shelf(make: Callable[[], Any] = list) -> list[Any]: return SHELF
def set_value(box, item): box._value = item
def typed_set_value(box: Any, item: Any, done: Callable[[], Any] = list) -> None: set_value(box, item)
def passing(function):
    @functools.wraps(function)
    def wrapper(*arguments): return function(*arguments)
    return wrapper
@passing
def wrapped_same(value): return value
@passing
def wrapped_push(items, item): items.append(item)

class Cell:
    def __init__(self, content): self.content = content
    def get(self): return self.content

class Registry:
    entries: ClassVar[list[Any]] = []
    def __init__(self, *entries): self.entries.extend(entries)
    @classmethod
    def enrol(cls, entry): cls.entries.append(entry)

class Table:
    def __init__(self) -> None: self.rows: list[Any] = []
    def save(self, row: object) -> None: self.rows.append(row)
    def has(self, row: object) -> bool: return row in self.rows
    def copied(self) -> list[Any]: return list(self.rows)
    def all(self) -> list[Any]: return self.rows

class Database:
    def __init__(self) -> None: self._table = Table()
    def table(self) -> Table: return self._table

@contextlib.contextmanager
def holding(value): yield value
"""
PRELUDE = """
import bisect, collections, contextlib, copy, functools, heapq, itertools, operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar, cast
T = TypeVar("T", {variance}=True)
"""
CLASS = """
class Box{number}(Generic[T]):
    def __init__(self, item: T) -> None:
        self._items: list[T] = [item]
        self._rows: list[list[T]] = [[item]]
        self._table: dict[str, list[T]] = {{"k": [item]}}
        self._pair: tuple[int, list[T]] = (0, [item])
        self._view: Sequence[T] = [item]
        self._loose: Any = [item]
        self._maybe: list[T] | None = [item]
        self._value: T = item
        self._sink: Callable[[T], None] = self._items.append
        self._sinks: dict[int, Callable[[T], None]] = {{0: self._items.append}}
        self._db = Database()
        self._log: Callable[[object], None] = self._loose.append
    def _put(self, item: T) -> None: self._value = item
    def _untyped_put(self, item): self._value = item
    def _ignore(self, item: T) -> bool: return item is self._value
    def _own(self) -> list[T]: return self._items
    def _drain(self) -> list[T]:
        taken, self._items, self._sink, self._sinks = self._items, [], repr, {{}}
        return taken
    @property
    def _shown(self) -> Sequence[T]: return self._items
    def __iter__(self) -> Iterator[T]: return iter(self._items)
    def act(self, {signature}:
{body}
"""
LISTS = [
    *("self._items", "self._rows[0]", "self._table['k']", "self._pair[1]", "self._view", "self._loose"),
    *("self._maybe", "self._own()", "self._shown", "getattr(self, '_items')", "vars(self)['_items']"),
    *("self.__dict__['_items']", "self._table.get('k')", "self._table.setdefault('k', [])", "list(self._rows)[0]"),
    *("next(iter(self._table.values()))", "dict(self._table)['k']", "self._rows.copy()[-1]", "max(self._rows)"),
    *(
        "copy.copy(self)._items",
        "type(self)._own(self)",
        "operator.attrgetter('_items')(self)",
        "same(self)._items",
    ),
    *("{**self._table}['k']", "(self._rows + [])[0]", "self._rows[:][0]", "[v for k, v in self._table.items()][0]"),
    *("copy.deepcopy(self._rows)[0]", "list(self)", "[]", "[list(row) for row in self._rows][0]"),
    *("shelf()", "typed_shelf()", "Registry.entries", "Registry().entries", "self._db.table().rows"),
    *(
        "self._db.table().all()",
        "self._db.table().copied()",
        "self._rows.pop()",
        "self._table.pop('k')",
        "self._drain()",
    ),
    *("{k: v[:] for k, v in self._table.items()}['k']", "self._own.__self__._items", "copy.copy(self._rows)[0]"),
]
COPIES = ["list({})", "{}[:]", "[*{}]", "[each for each in {}]", "({} + [])", "sorted({})", "copy.copy({})"]
# Each gives the value that it is given.
EXPRESSIONS = [
    *("same({})", "[{}][0]", "({}, 1)[0]", "(1, {})[-1]", "{{'a': {}}}['a']", "dict(a={})['a']", "(lambda: {})()"),
    *("(lambda v={}: v)()", "(None or {})", "({} if self else None)", "cast(Any, {})", "Cell({}).content"),
    *("Cell({}).get()", "next(iter([{}]))", "first_of({})", "first_of(name={})", "first_of(*[{}])", "[{}].pop()"),
    *("apply(same, {})", "next(v for v in [{}])", "next(map(same, [{}]))", "functools.partial(same, {})()"),
    *("next(zip([0], [{}]))[1]", "next(enumerate([{}]))[1]", "{{}}.get(0, {})", "min([], default={})"),
    *("functools.reduce(lambda a, b: b, [0, {}])", "next(itertools.chain([], [{}]))", "sum([[{}]], [])[0]"),
    *("collections.deque([{}]).popleft()", "dict([(0, {})])[0]", "dict.fromkeys('a', {})['a']", "([{}] * 2)[1]"),
    *("next(filter(lambda v: True, [{}]))", "operator.itemgetter(0)([{}])", "first_of(**{{'a': {}}})"),
    *("typed_apply(same, {})", "deferred({})()", "wrapped_same({})", "typed_apply(deferred, {})()"),
    *("getattr(Cell({}), 'content')", "({{}} | {{0: {}}})[0]", "[*{{0: {}}}.values()][0]", "next(iter(()), {})"),
]
# Each leaves the value {old} under the name {new}.
STATEMENTS = [
    "{new} = {old}",
    "{new}, _ = {old}, 0",
    "_, (*_, {new}) = 0, [0, {old}]",
    "({new} := {old})",
    "[{new} := v for v in [{old}]]",
    "for {new} in [{old}]: pass",
    "{new} = []\nfor _ in range(2):\n    {new}, {new}_ = ({new}_ if _ else []), {old}",
    "{new} = []\nwhile True:\n    {new} = {old}\n    if self: break\n    {new} = []",
    "{new} = []\nif self:\n    {new} = {old}",
    "{new} = {old}\nif not self:\n    {new} = []",
    "{new} = {old}\nfor _ in ():\n    {new} = []",
    "try:\n    {new} = {old}\n    int('')\n    {new} = []\nexcept ValueError:\n    pass",
    "with contextlib.suppress(ValueError):\n    {new} = {old}\n    int('')\n    {new} = []",
    "try:\n    raise ValueError({old})\nexcept ValueError as error:\n    {new} = error.args[0]",
    "with holding({old}) as {new}: pass",
    "with contextlib.nullcontext({old}) as {new}: pass",
    "match [0, {old}]:\n    case [_, {new}]: pass",
    "match {{'a': {old}}}:\n    case {{'a': {new}}}: pass",
    "match Cell({old}):\n    case Cell(content={new}): pass",
    "{new} = []\ndef set_{new}():\n    nonlocal {new}\n    {new} = {old}\nset_{new}()",
    "get_{new} = lambda: late_{new}\nlate_{new} = {old}\n{new} = get_{new}()",
    "late_{new} = []\nlazy = (late_{new} for _ in [0])\nlate_{new} = {old}\n{new} = next(lazy)",
    "def give_{new}():\n    yield {old}\n{new}, = give_{new}()",
    "{new} = []\n{new}.append({old})\n{new} = {new}[0]",
    "{new} = []\n{new} += [{old}]\n{new} = {new}[0]",
    "{new} = {{}}\n{new}[0] = {old}\n{new} = {new}[0]",
    "{new} = []\nheapq.heappush({new}, {old})\n{new} = {new}[0]",
    "{new} = Cell(0)\n{new}.content = {old}\n{new} = {new}.get()",
    "{new} = Cell(0)\nsetattr({new}, 'content', {old})\n{new} = {new}.content",
    "{new} = Cell(0)\nvars({new})['content'] = {old}\n{new} = {new}.content",
    "{new} = collections.defaultdict(list)\n{new}[0].append({old})\n{new} = {new}[0][0]",
    "{new} = []\nfunctools.partial(push, {new})({old})\n{new} = {new}[0]",
]
CHANGES = [
    *("{0}.append({1})", "{0}.insert(0, {1})", "{0}.extend([{1}])", "{0}[0:0] = [{1}]", "{0} += [{1}]"),
    *("push({0}, {1})", "apply({0}.append, {1})", "list.append({0}, {1})", "heapq.heappush({0}, {1})"),
    *(
        "bisect.insort({0}, {1})",
        "operator.iadd({0}, [{1}])",
        "list(map({0}.append, [{1}]))",
        "{0}.__iadd__([{1}])",
    ),
    *("[{0}.append(v) for v in [{1}]]", "add = {0}.append\nadd({1})", "getattr({0}, 'append')({1})"),
    *("functools.partial({0}.append, {1})()", "operator.methodcaller('append', {1})({0})", "{0}[:], _ = [{1}], 0"),
    *("sorted([{1}], key={0}.append)", "{0}.__init__([{1}])", "for {0}[:] in [[{1}]]: pass"),
    *(
        "typed_push({0}, {1})",
        "wrapped_push({0}, {1})",
        "typed_apply({0}.append, {1})",
        "typed_apply(push, {0}, {1})",
    ),
    *("{1} in {0}", "{0}.count({1})", "[*{0}, {1}]", "{0} + [{1}]", "repr({0} == [{1}])"),
]
CALLABLES = [
    *("self._sink", "self._sinks[0]", "self._put", "self._untyped_put", "self._ignore", "self.__init__", "repr"),
    *("functools.partial(setattr, self, '_value')", "(lambda v: self._put(v))", "self._sinks.get(0)"),
    *(
        "shelve",
        "shelver()",
        "Registry",
        "Registry.enrol",
        "self._db.table().save",
        "self._db.table().has",
        "self._log",
    ),
    *("functools.partial(type(self)._put, self)", "copy.copy(self)._put", "copy.copy(self)._sink", "type(self)"),
]
CALLS = [
    "{0}({1})",
    "{0}(*[{1}])",
    "apply({0}, {1})",
    "[*map({0}, [{1}])]",
    "max([{1}], key={0})",
    "typed_apply({0}, {1})",
    "functools.partial({0}, {1})()",
]
SELF_CHANGES = [
    *("{0}._value = {1}", "{0}._put({1})", "{0}._untyped_put({1})", "{0}._items += [{1}]", "{0}._sink({1})"),
    *("setattr({0}, '_value', {1})", "{0}.__setattr__('_value', {1})", "vars({0}).update(_value={1})"),
    *("object.__setattr__({0}, '_value', {1})", "{0}._own().append({1})", "{0}._table['new'] = [{1}]"),
    *("with holding({1}) as {0}._value: pass", "[0 for {0}._value in [{1}]]", "{0}._ignore({1})", "{1} in {0}"),
    *("set_value({0}, {1})", "typed_set_value({0}, {1})", "typed_apply(set_value, {0}, {1})"),
    *("type({0})._put({0}, {1})", "{0}.__init__({1})", "{0}.__dict__ = {{'_value': {1}}}", "{0}.extra = {1}"),
]
SELVES = ["self", "self", "copy.copy(self)", "type(self)(self._value)"]
# The variance, the signature, and the ways for the method to end.
KINDS = {
    "input": ("covariant", "item: T) -> None", CHANGES),
    "call": ("covariant", "item: T) -> None", CALLS),
    "instance": ("covariant", "item: T) -> None", SELF_CHANGES),
    "result": ("covariant", ") -> list[T]", ["return {0}"]),
    "nested result": ("covariant", ") -> list[list[T]]", ["return [{0}]", "return list(({0},))"]),
    "generator": ("covariant", ") -> Iterator[list[T]]", ["yield {0}", "yield from [{0}]"]),
    "function": ("covariant", ") -> Callable[[T], None]", ["return {0}.append", "return lambda v: push({0}, v)"]),
    "callback": ("covariant", "item: Callable[[list[T]], None]) -> None", ["{1}({0})", "apply({1}, {0})"]),
    "earlier input": ("contravariant", ") -> list[T]", ["return {0}", "return {0}[:1]"]),
    "listener": (
        "contravariant",
        "item: Callable[[T], None]) -> None",
        ["for v in {0}: {1}(v)", "[*map({1}, {0})]"],
    ),
}


class Item:
    def __lt__(self, other):
        return False

    def __deepcopy__(self, memo):
        return self


OWN, FOREIGN = Item(), Item()


def routed(chance, expression, name, lines, copies):
    for step in range(chance.randrange(3)):
        if chance.random() < 0.5:
            expression = chance.choice(EXPRESSIONS).format(expression)
        elif copies and chance.random() < 0.4:
            expression = chance.choice(COPIES).format(expression)
        else:
            lines.append(f"{name}{step}_in = {expression}")
            lines.append(chance.choice(STATEMENTS).format(old=f"{name}{step}_in", new=f"{name}{step}"))
            expression = f"{name}{step}"
    lines.append(f"{name} = {expression}")
    return name


def generated_body(chance, kind):
    _, signature, endings = KINDS[kind]
    starts, lines = {"call": CALLABLES, "instance": SELVES}.get(kind, LISTS), []
    target = routed(chance, chance.choice(starts), "target", lines, copies=starts is LISTS)
    value = routed(chance, "item", "value", lines, copies=False) if "item" in signature else ""
    return "\n".join([*lines, chance.choice(endings).format(target, value)])


def reaches(start, wanted):
    pending, seen = [start], set()
    while pending:
        value = pending.pop()
        if value is wanted:
            return True
        if id(value) not in seen and not isinstance(value, type | types.FunctionType | types.ModuleType):
            seen.add(id(value))
            pending += gc.get_referents(value)
    return False


def leaks(box, kind, shared):
    """Use the method as a widened reference may. Any instance can read what is `shared`."""
    for container in shared:
        container[:] = [OWN]
    seen = []
    match kind:
        case "input" | "call" | "instance":
            box.act(FOREIGN)
        case "result":
            box.act().append(FOREIGN)
        case "nested result" | "generator":
            for inner in box.act():
                inner.append(FOREIGN)
        case "function":
            box.act()(FOREIGN)
        case "callback":
            box.act(lambda items: items.append(FOREIGN))
        case "earlier input":
            seen = box.act()
        case "listener":
            box.act(seen.append)
    return reaches([box, shared], FOREIGN) or OWN in seen


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("helpers", ["in the module", "imported"])
def test_no_method_that_leaks_is_harmless_and_no_other_is_unsafe(court_for, monkeypatch, kind, helpers):
    variance, signature, _ = KINDS[kind]
    chance = random.Random(kind + helpers + os.environ.get("VERDICT_SEED", ""))
    count = int(os.environ.get("VERDICT_CASES", 60))
    bodies = [generated_body(chance, kind) for _ in range(count)]
    classes = (
        CLASS.format(number=number, signature=signature, body=textwrap.indent(body, " " * 8))
        for number, body in enumerate(bodies)
    )
    imported = "from __future__ import annotations\nfrom helpers import *\n"
    text = (imported if helpers == "imported" else HELPERS) + PRELUDE.format(variance=variance) + "".join(classes)
    court, names = court_for(text, helpers=HELPERS), {}
    monkeypatch.setitem(sys.modules, "helpers", types.ModuleType("helpers"))
    exec(HELPERS, vars(sys.modules["helpers"]))
    exec(text, names)
    shared = [names["SHELF"], names["Registry"].entries]
    tally, wrong = Counter(), []
    for number, body in enumerate(bodies):
        has_leaked, judgement = leaks(names[f"Box{number}"](OWN), kind, shared), court(f"Box{number}.act")
        tally[has_leaked, judgement.verdict] += 1
        if judgement.verdict == ("harmless" if has_leaked else "unsafe"):
            wrong.append(f"{judgement}\n{body}")
    assert not wrong, "\n\n".join(sorted(wrong, key=lambda case: ("unsafe" in case, len(case)))[:8])
    assert tally[True, "unsafe"] and tally[False, "harmless"]
