"""Small ordinary generic classes, made from a seed. Each has one parameter, `T`, and one thing that is of interest.

Values come from a grammar whose rules are named after types, so nearly all of the code is well typed.
"""

import random
import re
from typing import NamedTuple

PRELUDE = """\
import asyncio, collections, copy, dataclasses, enum, functools, heapq, itertools, operator, random, weakref
from collections.abc import *
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple, Protocol, Self, TypedDict, cast

class Base:
    name: str
    def __lt__(self, other: Any) -> bool: raise NotImplementedError
    def merged(self, other: Self) -> Self: raise NotImplementedError
class High(Base): ...
class Low(High): ...
class Mode(enum.Enum):
    FIRST = 0
    LAST = -1
class Source[V]:
    def __init__(self, first: V) -> None: ...
    def get(self) -> V: raise NotImplementedError
    @property
    def last(self) -> V: raise NotImplementedError
    def map[W](self, function: Callable[[V], W]) -> "Source[W]": raise NotImplementedError
    @classmethod
    def of[W](cls, value: W) -> "Source[W]": raise NotImplementedError
class Sink[V]:
    def __init__(self, write: Callable[[V], None]) -> None: ...
    def put(self, item: V) -> None: ...
@dataclass
class Cell[V]:
    value: V
    label: str = ""
@dataclass(frozen=True)
class Spec[V]:
    source: str | Sequence[V]
    default: V
class Options[V](TypedDict):
    value: V
    label: str
type Many[V] = Sequence[V] | None
def first[V](items: Iterable[V]) -> V: raise NotImplementedError
def same[V](value: V) -> V: return value
"""

# The arguments that a method may have, by the rule that each one serves.
ARGUMENTS = {
    "item": {"value": "T"},
    "maybe": {"optional": "T | None"},
    "sequence": {"rows": "Sequence[T]", "fixed": "tuple[T, ...]", "*args": "T"},
    "list": {"items": "list[T]"},
    "iterable": {"stream": "Iterable[T]", "members": "frozenset[T]", "cursor": "Iterator[T]"},
    "pair": {"pair": "tuple[str, T]"},
    "pairs": {"pairs": "Iterable[tuple[str, T]]"},
    "mapping": {"table": "Mapping[str, T]", "**kwargs": "T"},
    "nested": {"groups": "Sequence[Sequence[T]]"},
    "factory": {"make": "Callable[[], T]"},
    "handler": {"handle": "Callable[[T], None]"},
    "source": {"source": "Source[T]"},
    "cell": {"cell": "Cell[T]"},
    "spec": {"spec": "Spec[T]"},
    "options": {"options": "Options[T]"},
    "many": {"many": "Many[T]"},
    "choice": {"choice": "str | Sequence[T]", "either": "str | list[T] | tuple[T, ...]"},
    "lazy": {"lazy": "list[T] | Callable[[], list[T]]"},
    "job": {"job": "Awaitable[T]"},
    "manager": {"manager": "AbstractContextManager[T]"},
    "kind": {"kind": "type[T]"},
    "number": {"count": "int"},
    "text": {"name": "str"},
}
# In a rule, `<name>` stands for an expression of that rule. Alternatives are parted by `;`.
_VALUES = {
    "item": """<sequence>[<number>]; <sequence>[-1]; <pair>[1]; <mapping>[<text>]; next(iter(<iterable>));
        <factory>(); <source>.get(); <source>.last; <cell>.value; <spec>.default; <options>['value'];
        first(<iterable>); same(<item>); copy.copy(<item>); (<maybe> or <item>); <mapping>.get(<text>, <item>);
        <list>.pop(); random.choice(<sequence>); max(<iterable>, key=lambda x: len(str(x)));
        (<item> if <number> else <item>); <nested>[0][0]; (await <job>);
        functools.reduce(lambda a, b: b, <iterable>); <kind>(); cast(T, <text>); <sequence>[Mode.LAST.value];
        next(x for x in <iterable> if x); min(<pairs>, key=lambda p: p[0])[1]; (lambda: <item>)()""",
    "maybe": """<mapping>.get(<text>); next(iter(<iterable>), None); (<item> if <number> else None);
        <options>.get('value'); weakref.ref(<source>)() and <item>""",
    "list": """[<item>]; list(<iterable>); [x for x in <iterable> if x]; [*<iterable>, <item>]; (<list> + <list>);
        (<list> * <number>); (<number> * <list>); <list>[1:]; <list>.copy(); sorted(<iterable>, key=str);
        sorted(<iterable>, key=lambda x: str(x)); [v for _, v in <pairs>]; [x for g in <nested> for x in g];
        heapq.nsmallest(<number>, <iterable>, key=repr); list(<many> or []); random.sample(<sequence>, <number>)""",
    "sequence": """<list>; tuple(<iterable>); (<item>, <item>); <sequence>[: <number>]; (<many> or ()); <pair>[1:];
        (*<iterable>,); <nested>[<number>]; collections.deque(<iterable>); (tuple(<iterable>) + (<item>,));
        (await asyncio.gather(*[<job> for _ in range(2)])); (await asyncio.gather(<job>, <job>))""",
    "iterable": """<sequence>; <mapping>.values(); set(<iterable>); frozenset(<iterable>); {<item>};
        iter(<iterable>); reversed(<sequence>); (x for x in <iterable>); map(lambda p: p[1], <pairs>);
        map(same, <iterable>); map(first, <nested>); filter(None, <iterable>); filter(lambda x: x, <iterable>);
        itertools.chain(*<nested>); itertools.chain.from_iterable(<nested>); itertools.islice(<iterable>, <number>);
        itertools.repeat(<item>); (frozenset(<iterable>) | frozenset(<iterable>)); dict.fromkeys(<iterable>);
        collections.Counter(<iterable>); itertools.takewhile(lambda x: bool(x), <iterable>);
        map(lambda _, x: x, <text>, <iterable>)""",
    "pair": "(<text>, <item>); first(<pairs>); dict(<mapping>).popitem()",
    "pairs": """<mapping>.items(); zip(<text>, <iterable>); [<pair>]; map(lambda x: (str(x), x), <iterable>);
        ((str(i), x) for i, x in enumerate(<iterable>)); sorted(<pairs>, key=lambda p: p[0])""",
    "mapping": """{<text>: <item>}; dict(<pairs>); dict(<mapping>); dict(**<mapping>); dict(a=<item>);
        {**<mapping>}; {k: v for k, v in <pairs>}; collections.OrderedDict(<pairs>);
        (dict(<mapping>) | dict(<mapping>)); dict.fromkeys(<text>, <item>);
        collections.ChainMap(dict(<mapping>))""",
    "nested": """[<sequence>]; (<sequence>,); tuple(map(tuple, <nested>)); tuple(map(list, <nested>));
        tuple(itertools.batched(<iterable>, 2));
        tuple(tuple(g) for _, g in itertools.groupby(<iterable>, key=str))""",
    "factory": "<source>.get; functools.partial(same, <item>); iter(<iterable>).__next__; (lambda: <item>)",
    "handler": "<list>.append; Sink(<handler>).put",
    "source": "Source(<item>); Source.of(<item>); Source[T](<item>); <source>.map(lambda x: x); <source>.map(same)",
    "cell": "Cell(<item>); Cell(label=<text>, value=<item>); dataclasses.replace(<cell>, label=<text>)",
    "spec": "Spec(<text>, <item>); Spec(<sequence>, default=<item>)",
    "number": """0; len(<sequence>); (<number> // 2); (<number> - 1); abs(<number>); hash(<item>); (-<number>);
        sum(1 for _ in <iterable>); <sequence>.index(<item>); int(<number> * 0.5); max(map(len, <nested>))""",
    "text": """'key'; str(<item>); <pair>[0]; <cell>.label; <options>['label']; ', '.join(map(str, <iterable>));
        type(<item>).__name__; <kind>.__name__; (<text> + <text>); ('%s' % (<item>,)); first(<mapping>);
        <pair>[:1][0]""",
    "other": """Sink(<handler>); list(enumerate(<iterable>)); tuple(<mapping>); callable(<item>); type(<item>);
        list(map(lambda p: p[0], <pairs>)); list(map(len, <nested>)); <source>.map(str); [<handler>];
        (<handler>, 1); collections.defaultdict(<factory>); asyncio.ensure_future(<job>);
        {x: 1 for x in <iterable>}; <pair>[:1]""",
}
_STORED = [*_VALUES, "item", "list", "sequence", "iterable", "other", "many"]
# `@` stands for the attribute, and `$name` for one argument of that rule throughout.
_BODIES = """\
@ = <any>
@ = <any>
@ = <any>
local = <any>|@ = local
_, @ = <pair>
head, *@ = <sequence>
@, *_ = <sequence>
for x in <iterable>:|    @ = x
with <manager> as entered:|    @ = entered
try:|    local = <item>|except KeyError:|    local = <item>|@ = local
@ = <sequence>|@ = <list>
@ = $sequence|@ = [x for x in @ if x]
local = <list>|local += <iterable>|@ = local
local: Sequence[T] = <sequence>|@ = local
if (found := <maybe>) is not None:|    @ = found
if $maybe is None:|    $maybe = <item>|@ = $maybe
if $many is None:|    $many = ()|@ = $many
@ = $many if $many is not None else <list>
$iterable = tuple($iterable)|@ = $iterable
@ = $iterable if isinstance($iterable, Sequence) else list($iterable)
if isinstance($choice, str):|    @ = $choice
if isinstance($choice, str):|    raise TypeError|if <number>:|    print($choice)|@ = $choice
if not isinstance($choice, str):|    $choice = str($choice)|@ = $choice
if isinstance($choice, list):|    $choice = tuple($choice)|@ = $choice
if isinstance($choice, list) or isinstance($choice, str):|    return|@ = $choice
assert isinstance($choice, (str, tuple))|@ = $choice
while not isinstance($choice, str):|    $choice = str($choice)|@ = $choice
@ = isinstance($choice, str) and $choice
@ = $choice if type($choice) is str else ''
@ = $item if isinstance($item, str) else repr($item)
@ = $spec.source if isinstance($spec.source, str) else ''
if isinstance($spec.source, str):|    return|@ = $spec.source
@ = $lazy() if callable($lazy) else $lazy
if callable($lazy):|    @ = len($lazy())
match $choice:|    case str():|        @ = $choice
match $choice:|    case str(text):|        @ = text
match $choice:|    case str():|        pass|    case other:|        @ = other
match <sequence>:|    case [head, *_]:|        @ = head
match <sequence>:|    case [_, *rest]:|        @ = rest
match <pair>:|    case (key, _):|        @ = key
match <cell>:|    case Cell(inner, _):|        @ = inner
match <cell>:|    case Cell(label=label):|        @ = label
match <mapping>:|    case {'key': inner}:|        @ = inner
match $maybe:|    case None:|        @ = $maybe"""
_TYPES = """<type> | None; list[<type>]; Sequence[<type>]; Iterable[<type>]; tuple[<type>, ...]; tuple[int, <type>];
    Mapping[str, <type>]; Callable[[<type>], None]; Callable[[], <type>]; Awaitable[<type>]; Source[<type>];
    Sink[<type>]; Cell[<type>]; Spec[<type>]; Many[<type>]; frozenset[<type>]; Generator[int, <type>, None];
    <type> | <type>; Sequence[T] | list[T]; Collection[T] | set[T] | str; dict[str, T] | Mapping[str, T];
    Options[<type>]; type[T]"""
_MEMBERS = """\
def method(self, x: <type>) -> None: ...
def method(self) -> <type>: ...
async def method(self, *x: <type>) -> None: ...
def method(self, **x: <type>) -> None: ...
@property|def shown(self) -> <type>: ...
@property|def shown(self) -> <type>: ...|@shown.setter|def shown(self, x: <type>) -> None: ...
@classmethod|def build(cls, x: <type>) -> None: ...
@staticmethod|def build() -> <type>: ...
def _method(self, x: <type>) -> None: ...
def __init__(self, x: <type>) -> None: self.fixed: Final = x
def __init__(self, x: <type>) -> None: self._x = x
field: <type>
_field: <type>"""
_HEADERS = (
    "class {}:",
    "class {}:",
    "@dataclass\nclass {}:",
    "@dataclass(frozen=True)\nclass {}:",
    "class {}(Source[T]):",
)
# Type checkers cannot say that a parameter is unused, so each class uses it once for certain.
_ANCHORS = ("def out(self) -> T: ...", "def out(self) -> T: ...", "def into(self, x: T) -> None: ...")
_PACKED = ("{}", "tuple[{}, ...]", "dict[str, {}]")
_HOLE = re.compile(r"<(\w+)>")


class Sample(NamedTuple):
    name: str
    source: str


def _alternatives(rule: str) -> list[str]:
    return [alternative.strip() for alternative in rule.split(";")]


class _Writer:
    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        self._arguments: dict[str, str] = {}

    def sample(self, name: str) -> Sample:
        choose = self._chance.choice
        has_value = self._chance.random() < 0.8
        header = (_HEADERS[0] if has_value else choose(_HEADERS)).format(name + choose(("[T]", "[T]", "[T: Base]")))
        lines = [*(self._method() if has_value else self._member()), choose(_ANCHORS)]
        return Sample(name, "\n    ".join([header, *lines]) + "\n")

    def _member(self) -> list[str]:
        lines = self._chance.choice(_MEMBERS.split("\n")).split("|")
        return [_HOLE.sub(lambda _: self._type(2), line) for line in lines]

    def _type(self, depth: int) -> str:
        if not depth or self._chance.random() < 0.25:
            return "T"
        return _HOLE.sub(lambda _: self._type(depth - 1), self._chance.choice(_alternatives(_TYPES)))

    def _method(self) -> list[str]:
        bodies = _BODIES.split("\n")
        body = bodies[0] if self._chance.random() < 0.4 else self._chance.choice(bodies)
        body = body.replace("@", self._chance.choice(("self.kept", "self._kept")))
        for rule in dict.fromkeys(re.findall(r"\$(\w+)", body)):
            body = body.replace(f"${rule}", self._argument(rule))
        lines = [_HOLE.sub(lambda hole: self._value(hole[1], 3), line) for line in body.split("|")]
        listed = sorted(self._arguments.items(), key=lambda argument: argument[0].count("*"))
        arguments = "".join(f", {name}: {type_}" for name, type_ in listed)
        is_async = any("await " in line for line in lines)
        if not is_async:
            return [f"def __init__(self{arguments}) -> None:", *(f"    {line}" for line in lines)]
        # The arguments of any other method would be inputs, and would hide what the attribute does.
        local_names = [
            f"{name.lstrip('*')} = cast('{_PACKED[name.count('*')].format(type_)}', 0)" for name, type_ in listed
        ]
        return ["async def start(self) -> None:", *(f"    {line}" for line in (*local_names, *lines))]

    def _value(self, rule: str, depth: int) -> str:
        if rule == "any":
            rule = self._chance.choice(_STORED)
        goes_on = rule in _VALUES and depth > 0 and self._chance.random() < 0.3 * depth
        if rule in ARGUMENTS and not goes_on:
            return self._argument(rule)
        template = self._chance.choice(_alternatives(_VALUES[rule]))
        return _HOLE.sub(lambda hole: self._value(hole[1], depth - 1), template)

    def _argument(self, rule: str) -> str:
        name, type_ = self._chance.choice(list(ARGUMENTS[rule].items()))
        self._arguments[name] = type_
        return name.lstrip("*")


def samples(seed: int, count: int) -> list[Sample]:
    """Without those that Python rejects, such as an `await` in a lambda."""
    chance, found = random.Random(seed), list[Sample]()
    while len(found) < count:
        sample = _Writer(chance).sample(f"C{len(found)}")
        try:
            compile(re.sub(r"(class \w+)\[.*?\]", r"\1", sample.source), sample.name, "exec")
        except SyntaxError:
            continue
        found.append(sample)
    return found
