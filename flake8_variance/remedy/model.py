"""What is asked of a parameter, the changes that a remedy is made of, and one type for each kind of remedy."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from ..lattice import Variance
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import Member

Fix = Literal["safe", "unsafe", ""]


class Goal(NamedTuple):
    """The variance that a parameter's members must keep to."""

    parameter: Parameter
    allowed: Variance
    source: Literal["declared", "pinned", "wished"]


class Problem(NamedTuple):
    """What a remedy is asked for."""

    # A member against a goal, an attribute that alone keeps a parameter invariant, or a needless declaration.
    kind: Literal["contradiction", "attribute", "declaration"]
    goal: Goal
    member: Member | None = None


class Redeclaration(NamedTuple):
    parameter: Parameter
    variance: Variance

    @property
    def loosens(self) -> bool:
        return self.parameter.declared == "invariant"


class AttributeChange(NamedTuple):
    member: Member
    lock: Literal["", "Final", "ReadOnly", "frozen", "property"]  # what stops writes, if anything has to
    counterpart: str  # the read-only container, if the container has to change
    by_hand: str = ""  # why `--fix` cannot make a change of a kind that it otherwise makes
    caution: str = ""  # what may notice the change at run time

    @property
    def cls(self) -> ClassDef:
        assert isinstance(self.member.owner, ClassDef)
        return self.member.owner

    @property
    def freezes(self) -> bool:
        """Whether a write would fail at run time too."""
        return self.lock in ("frozen", "property")


class Obstacle(NamedTuple):
    """Why a change cannot be made."""

    reason: str
    is_write: bool = False  # the attribute is known to be changed after construction


class Treatment(IntEnum):
    """What the parameter becomes in an input. Each covers the uses of those before it."""

    OBJECT = 0
    BOUND = 1
    VARIABLE = 2  # the method's own, which joins the parameter in the result


class Widening(NamedTuple):
    """How one parameter of the class leaves a method's inputs."""

    inputs: Mapping[str, Treatment]  # by the name of the argument
    # Each annotation in the body that follows an input: that input, and whether it holds the instance's values too.
    followers: tuple[tuple[ast.expr, str, bool], ...] = ()


class MethodChange(NamedTuple):
    cls: ClassDef
    name: str
    # "inputs": as the widenings say. "own": a static or class method gets its own variables. "receiver": a
    # method gets them, bound through its first argument.
    style: Literal["inputs", "own", "receiver"]
    goals: tuple[Goal, ...]
    widenings: tuple[Widening, ...] = ()  # one per goal


@dataclass(frozen=True)
class _Remedy:
    """What the later stages ask of any remedy. All of its changes are made together."""

    problem: Problem

    is_change = True
    helps_inference = True  # it would also do for a class whose variance is inferred
    mends_cause = False  # it changes what makes the member's type too strict, and so names that place

    @property
    def fix(self) -> Fix:
        """Which of `--fix` and `--unsafe-fixes` applies it."""
        return ""

    @property
    def by_hand(self) -> str:
        """Why it has no fix, if others of its kind have one."""
        return ""

    @property
    def cautions(self) -> list[str]:
        """What may notice its fix at run time."""
        return []

    @property
    def lies_elsewhere(self) -> bool:
        """Whether it changes something else, and leaves the problem's member as it is."""
        return False

    @property
    def blamed(self) -> tuple[Parameter, ...]:
        """The declarations that are at fault, if no member is."""
        return ()

    @property
    def targets(self) -> list[str]:
        """What it changes. Two remedies with the same targets are one edit."""
        return []


@dataclass(frozen=True)
class Accept(_Remedy):
    obstacle: str = ""  # why nothing better applies

    kind = "accept"
    is_change = helps_inference = False


@dataclass(frozen=True)
class Redeclare(_Remedy):
    redeclarations: tuple[Redeclaration, ...]

    kind = "redeclare"
    mends_cause = lies_elsewhere = True

    @property
    def fix(self) -> Fix:
        return "unsafe" if all(redeclaration.loosens for redeclaration in self.redeclarations) else ""

    @property
    def blamed(self) -> tuple[Parameter, ...]:
        return tuple(redeclaration.parameter for redeclaration in self.redeclarations)

    @property
    def targets(self) -> list[str]:
        return [f"{parameter.owner.scope.qualify(parameter.name)}[]" for parameter in self.blamed]


@dataclass(frozen=True)
class MakeReadOnly(_Remedy):
    attributes: tuple[AttributeChange, ...]
    redeclarations: tuple[Redeclaration, ...] = ()  # those that the attributes then allow

    mends_cause = True

    @property
    def kind(self) -> str:
        """After the change that takes most."""
        if self.freezes:
            return "freeze"
        return "container" if any(change.counterpart for change in self.attributes) else "read-only"

    @property
    def freezes(self) -> bool:
        return any(change.freezes for change in self.attributes)

    @property
    def fix(self) -> Fix:
        if self.freezes or self.by_hand:
            return ""
        if self.redeclarations:
            return Redeclare(self.problem, self.redeclarations).fix
        changes_public_type = any(c.counterpart and not is_private(c.member.name) for c in self.attributes)
        return "unsafe" if changes_public_type or self.cautions else "safe"

    @property
    def by_hand(self) -> str:
        return "" if self.freezes else next((change.by_hand for change in self.attributes if change.by_hand), "")

    @property
    def cautions(self) -> list[str]:
        return [change.caution for change in self.attributes if change.caution]

    @property
    def lies_elsewhere(self) -> bool:
        return all(change.member is not self.problem.member for change in self.attributes)

    @property
    def targets(self) -> list[str]:
        """One keyword freezes all the fields of a class."""
        return [
            c.cls.full_name if c.lock == "frozen" and not c.counterpart else c.cls.scope.qualify(c.member.name)
            for c in self.attributes
        ]


@dataclass(frozen=True)
class Widen(_Remedy):
    methods: tuple[MethodChange, ...]  # the member's own comes first

    kind = "widen"
    fix = "unsafe"

    @property
    def targets(self) -> list[str]:
        return [change.cls.scope.qualify(change.name) for change in self.methods]


@dataclass(frozen=True)
class BindReceiver(Widen):
    kind = "receiver"
    helps_inference = False  # mypy infers invariance from an annotated `self`


Remedy = Accept | Redeclare | MakeReadOnly | Widen
