"""Random edits to a generated package: `diff` fails exactly if a use that was valid is no longer.

The oracle knows no variance, and shares no code with the product. A use is an assignment such as
`x: Box[Base] = y` for a `y: Box[Sub]`, and it is valid if the arguments fit and each member, with the arguments put
in, can stand for the other's.

A type is "Sub", "Base", a parameter's name, or a tuple of a head and arguments. A head is "list", "Iterable",
"Callable", or the name of an earlier class, which is given all its arguments.
"""

import os
import random
import shutil
from dataclasses import dataclass, field
from itertools import count, product
from textwrap import indent

import pytest
from support import HEADER

FIRST_SEED = int(os.environ.get("GUARD_SEED", "0"))
SEEDS = int(os.environ.get("GUARD_CASES", "6"))
EDITS_PER_SEED = 20


@dataclass
class Class:
    module: str
    private_name: str
    parameters: dict  # each with its default, or None
    members: list  # of "get" or "put", and a type
    on_windows: list | None = None  # the members of another class of this name
    windows_first: bool = False
    is_alias: bool = False  # of a tuple of what it gets, and of a callable for what it puts


@dataclass
class Package:
    classes: dict = field(default_factory=dict)  # by public name
    # Where an accepted finding is: its module, class and method.
    accepted: list = field(default_factory=lambda: ["_legacy", "_Old", "_put"])


# The oracle


def put_in(type_, values):
    if isinstance(type_, str):
        return values.get(type_, type_)
    return (type_[0], *(put_in(argument, values) for argument in type_[1:]))


def members_of(package, type_, on_windows):
    cls, values = package.classes[type_[0]], {}
    for index, (name, default) in enumerate(cls.parameters.items(), 1):
        values[name] = type_[index] if index < len(type_) else put_in(default, values)
    members = cls.on_windows if on_windows and cls.on_windows else cls.members
    return [(way, put_in(member, values)) for way, member in members]


def is_assignable(package, value, target, on_windows=False):
    if isinstance(value, str):
        return value == target or (value, target) == ("Sub", "Base")
    ways = {"list": ["get", "put"], "Iterable": ["get"], "Callable": ["put"]}.get(value[0])
    offered, wanted = (
        [(way, type_[1]) for way in ways] if ways else members_of(package, type_, on_windows)
        for type_ in (value, target)
    )
    return all(
        is_assignable(package, *((ours, theirs) if way == "get" else (theirs, ours)))
        for (way, ours), (_, theirs) in zip(offered, wanted, strict=True)
    )


def valid_uses(package):
    uses = set()
    for name, cls in package.classes.items():
        required = list(cls.parameters.values()).count(None)
        for given in range(max(required, 1), len(cls.parameters) + 1):
            types = [(name, *arguments) for arguments in product(["Sub", "Base"], repeat=given)]
            uses |= {use for use in product(types, types, [False, True]) if is_assignable(package, *use)}
    return uses


# The source


def spell(type_):
    if isinstance(type_, str):
        return type_
    head, arguments = type_[0], ", ".join(map(spell, type_[1:]))
    if head == "Callable":
        return f"Callable[[{arguments}], None]"
    head = head if head in ("list", "Iterable") else f"p.{head}"
    return f"{head}[{arguments}]" if arguments else head


def definition(cls, members):
    listed = [name if default is None else f"{name} = {spell(default)}" for name, default in cls.parameters.items()]
    header = cls.private_name + (f"[{', '.join(listed)}]" if listed else "")
    if cls.is_alias:
        items = [spell(type_ if way == "get" else ("Callable", type_)) for way, type_ in members]
        return f"type {header} = tuple[{', '.join(items)}]\n"
    forms = {"get": "    def get{}(self) -> {}: ...\n", "put": "    def put{}(self, x: {}) -> None: ...\n"}
    return f"class {header}:\n" + "".join(forms[way].format(n, spell(t)) for n, (way, t) in enumerate(members))


def source(cls):
    usual = definition(cls, cls.members)
    if cls.on_windows is None:
        return usual
    branches = [indent(text, "    ") for text in (usual, definition(cls, cls.on_windows))]
    first, second = reversed(branches) if cls.windows_first else branches
    return f"if sys.platform {'==' if cls.windows_first else '!='} 'win32':\n{first}else:\n{second}"


def write(box, package):
    imports = "import sys\nimport p\nfrom typing import Callable, Iterable\nfrom ._base import Base, Sub\n"
    module, holder, method = package.accepted
    files = {
        "__init__": "",
        "_base": "class Base: ...\nclass Sub(Base): ...\n",
        module: f"{HEADER}class {holder}(Generic[T_co]):\n    def {method}(self, x: T_co) -> None: ...\n",
    }
    for name, cls in package.classes.items():
        files["__init__"] += f"from .{cls.module} import {cls.private_name} as {name}\n"
        files[cls.module] = files.get(cls.module, imports) + source(cls)
    shutil.rmtree(box.root / "p", ignore_errors=True)
    box.write({f"p/{name}.py": text for name, text in files.items()})


# The edits


class Editor:
    def __init__(self, seed):
        self.chance, self.numbers, self.package = random.Random(seed), count(), Package()
        for name in "ABCD":
            self.package.classes[name] = Class("_one", name, {}, [("get", "Base")])
            for _ in range(self.chance.choice([1, 2])):
                self.add_parameter(name)

    def fresh(self, start):
        return f"{start}{next(self.numbers)}"

    def some_type(self, name, parameters):
        type_ = self.chance.choice([*parameters] or ["Base"])
        head = self.chance.choice([None, None, "list", "Iterable", "Callable", *"ABCD"[: "ABCD".index(name)]])
        if head in self.package.classes:
            size = len(self.package.classes[head].parameters)
            return (head, *(self.chance.choice([type_, "Base"]) for _ in range(size)))
        return (head, type_) if head else type_

    def rewrite(self, change):
        def inside(type_):
            return change((type_[0], *map(inside, type_[1:])) if isinstance(type_, tuple) else type_)

        for cls in self.package.classes.values():
            cls.parameters = {name: default and inside(default) for name, default in cls.parameters.items()}
            for members in (cls.members, cls.on_windows or []):
                members[:] = [(way, inside(type_)) for way, type_ in members]

    def add_parameter(self, name):
        cls, parameter = self.package.classes[name], self.fresh("T")
        if len(cls.parameters) < 3:
            is_optional = any(cls.parameters.values()) or (cls.parameters and self.chance.random() < 0.6)
            cls.parameters[parameter] = self.some_type(name, cls.parameters) if is_optional else None
            for members in filter(None, (cls.members, cls.on_windows)):
                members.insert(0, (self.chance.choice(["get", "put"]), parameter))
            self.rewrite(lambda type_: (*type_, "Base") if type_[:1] == (name,) else type_)

    def drop_parameter(self, name):
        cls = self.package.classes[name]
        if cls.parameters:
            dropped = self.chance.choice([*cls.parameters])
            place = [*cls.parameters].index(dropped) + 1
            del cls.parameters[dropped]
            self.rewrite(lambda type_: "Base" if type_ == dropped else type_)
            self.rewrite(lambda type_: type_[:place] + type_[place + 1 :] if type_[:1] == (name,) else type_)

    def change_default(self, name):
        parameters = self.package.classes[name].parameters
        if parameters:
            *earlier, last = parameters
            may_lose_it = not any(parameters[other] for other in earlier) and self.chance.random() < 0.4
            parameters[last] = None if may_lose_it else self.some_type(name, earlier)

    def reorder_parameters(self, name):
        cls = self.package.classes[name]
        if not any(cls.parameters.values()):
            cls.parameters = dict(reversed(cls.parameters.items()))

    def add_member(self, name):
        cls = self.package.classes[name]
        members = self.chance.choice([cls.members, cls.on_windows or cls.members])
        members.append((self.chance.choice(["get", "put"]), self.some_type(name, cls.parameters)))

    def drop_member(self, name):
        """Each parameter keeps its first use, since type checkers differ on an unused one."""
        members = self.package.classes[name].members
        if members[-1] != ("get", "Base"):
            members.pop()

    def split_by_platform(self, _):
        """Only the class that no other uses, since those would go by Linux's."""
        cls = self.package.classes["D"]
        if not cls.is_alias:
            cls.on_windows = None if cls.on_windows else list(cls.members)
            self.add_member("D")

    def become_alias(self, name):
        cls = self.package.classes[name]
        cls.is_alias = bool(cls.parameters) and cls.on_windows is None

    def move(self, name):
        self.package.classes[name].module = self.chance.choice(["_one", "_two", self.fresh("_module")])

    def rename_class(self, name):
        self.package.classes[name].private_name = self.fresh("_Class")

    def rename_parameters(self, name):
        cls = self.package.classes[name]
        names = {old: self.fresh("T") for old in cls.parameters}
        cls.parameters = {names[old]: default for old, default in cls.parameters.items()}
        self.rewrite(lambda type_: names.get(type_, type_))

    def swap_branches(self, _):
        self.package.classes["D"].windows_first ^= True

    def rename_around_the_finding(self, _):
        self.package.accepted[self.chance.randrange(3)] = self.fresh("_name")

    INNOCENT = (move, rename_class, rename_parameters, swap_branches, rename_around_the_finding, become_alias)
    OTHERS = (add_parameter, drop_parameter, change_default, reorder_parameters, add_member, drop_member)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + SEEDS))
def test_diff_fails_exactly_if_a_use_is_lost(box, seed):
    editor, outcomes = Editor(seed), set()
    write(box, editor.package)
    box.report("lock", "--accept")
    for _ in range(EDITS_PER_SEED):
        before, lock = valid_uses(editor.package), box.read("variance.lock")
        edit = editor.chance.choice([*Editor.INNOCENT, *Editor.OTHERS, Editor.split_by_platform])
        edit(editor, editor.chance.choice("ABCD"))
        lost = before - valid_uses(editor.package)
        assert not (lost and edit in Editor.INNOCENT)
        write(box, editor.package)
        done = box.report("diff", "--update")
        assert done.returncode == bool(lost), f"{edit.__name__}: {[*lost][:3]}\n{lock}\n{done.stdout}{done.stderr}"
        outcomes.add(done.returncode)
        if lost:
            box.report("lock")
        assert box.read("variance.lock").count(" accepted ") == 1
        assert box.report("check", "--select=VAR003").returncode == 0, edit.__name__
    assert 0 in outcomes
