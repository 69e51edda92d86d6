"""What is asked of a parameter, and the changes that a remedy is made of."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from ..lattice import Variance
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import Member

Kind = Literal["redeclare", "read-only", "container", "widen", "receiver", "freeze", "accept"]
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

    @property
    def kind(self) -> Kind:
        if self.lock in ("frozen", "property"):
            return "freeze"
        return "container" if self.counterpart else "read-only"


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


@dataclass(frozen=True, slots=True)
class Remedy:
    """All of its changes are made together."""

    kind: Kind
    problem: Problem
    redeclarations: tuple[Redeclaration, ...] = ()
    attributes: tuple[AttributeChange, ...] = ()
    methods: tuple[MethodChange, ...] = ()  # the member's own comes first
    obstacle: str = ""  # for `accept`, why nothing better applies

    @property
    def fix(self) -> Fix:
        """Which of `--fix` and `--unsafe-fixes` applies it."""
        if self.kind in ("freeze", "accept") or any(change.by_hand for change in self.attributes):
            return ""
        if not all(redeclaration.loosens for redeclaration in self.redeclarations):
            return ""
        changes_public_type = any(c.counterpart and not is_private(c.member.name) for c in self.attributes)
        return "unsafe" if self.redeclarations or self.methods or changes_public_type else "safe"
