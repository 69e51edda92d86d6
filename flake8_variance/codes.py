"""The one definition of each rule, and which of them a run reports.

flake8 imports this on every run, so a rule's function is given by name, and imported when it is first needed.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .errors import VarianceError


class Rule(NamedTuple):
    function: str  # under `rules/`
    title: str
    meaning: str
    help: str  # what to do about it
    opt_in: bool


RULES: dict[str, Rule] = {}


def _rule(code: str, function: str, title: str, meaning: str, help_: str, *, opt_in: bool) -> str:
    RULES[code] = Rule(function, title, meaning, help_, opt_in)
    return code


_IF_MEANT = (
    "If it is meant, run 'variance-report lock --accept FILE:LINE'. '# variance: T_co=unchecked' on the line of "
    "the class header silences it too, with every later hole."
)
_EXPLAIN = "'variance-report explain CLASS' shows the cause."

PUBLIC_CONTRADICTION = _rule(
    "VAR001",
    "contradictions.declared_variance",
    "A public member or a base contradicts the declared variance",
    "A covariant class promises that it only hands its parameter out, and a contravariant one that it only "
    "takes it in. Type checkers trust that promise, and this member or base does not keep it.",
    "Apply the remedy that the message names. 'unsafe' means that a value of the wrong type can get in or "
    "out, 'harmless' that only the signature is at fault, and 'unproven' that the body could not be followed. "
    f"{_IF_MEANT} {_EXPLAIN}",
    opt_in=False,
)
MUTABLE_ATTRIBUTE = _rule(
    "VAR002",
    "attributes.mutable_attributes",
    "A mutable attribute makes the class invariant",
    "A public attribute can be written, so it makes its class invariant, and every class that returns that "
    "class. Often nobody means to write it.",
    "Make the attribute read-only, as the message says. If the class is meant to be invariant, add "
    "'# variance: T=invariant' on the line of its header.",
    opt_in=False,
)
PRIVATE_CONTRADICTION = _rule(
    "VAR003",
    "contradictions.declared_variance",
    "A private member contradicts the declared variance",
    "A private member goes against the variance that its class declares, and may be used on an instance that "
    "is seen with another type argument.",
    f"Apply the remedy that the message names. {_IF_MEANT} {_EXPLAIN}",
    opt_in=False,
)
_rule(
    "VAR004",
    "classes.replace_method",
    "Only __replace__ makes a frozen class invariant",
    "From Python 3.13 a frozen dataclass has __replace__, which takes each field as input. Some type checkers "
    "count that and some do not, so users of the class get different answers.",
    "Add '# variance: T=invariant' on the line of the class header, or set 'ignore-replace' so that it does not "
    "count.",
    opt_in=False,
)
_rule(
    "VAR005",
    "classes.protocol_variance",
    "A protocol's type variable should not be invariant",
    "A protocol is matched by its members, so its variable must have the variance that they give it. An "
    "invariant one rejects classes that fit.",
    "Declare the variance that the message names, or let it be inferred.",
    opt_in=False,
)
BROKEN_PIN = _rule(
    "VAR006",
    "pins.broken_pins",
    "A member contradicts a pin, or a pin is malformed or misplaced",
    "A '# variance:' comment, or a name that ends in _co or _contra, pins the variance that a class is meant "
    "to have. A member goes against that pin, or the comment cannot be read, or stands where it has no effect.",
    f"Apply the remedy that the message names, or change the pin if the break is intended. {_EXPLAIN}",
    opt_in=False,
)
_rule(
    "VAR007",
    "declarations.conflicting_flags",
    "A type variable is declared with two variances",
    "Only one of covariant, contravariant and infer_variance may be set. TypeVar raises an error when such a "
    "module is imported, which a stub never is.",
    "Keep the one keyword that is meant.",
    opt_in=False,
)
_rule(
    "VAR008",
    "declarations.misleading_name",
    "A type variable's name contradicts its variance",
    "Readers take a name that ends in _co or _contra at its word. Type checkers go by the declaration, which "
    "says something else.",
    "Rename the variable, or give it the keyword that its name promises.",
    opt_in=False,
)
_rule(
    "VAR101",
    "classes.needlessly_invariant",
    "A parameter is declared invariant but could be looser",
    "The members of the class would allow a covariant or contravariant parameter, so it rejects substitutions "
    "that are safe.",
    "Declare the looser variance if later members can keep that promise. Otherwise add "
    "'# variance: T=invariant' on the line of the class header.",
    opt_in=True,
)
_rule(
    "VAR102",
    "classes.unused_parameter",
    "A parameter is unused",
    "No member uses the parameter, so it tells no two instances apart, and type checkers disagree on its variance.",
    "Remove it. If it is a tag, give it a member, or declare it with an invariant TypeVar.",
    opt_in=True,
)
UNKNOWN_VARIANCE = _rule(
    "VAR103",
    "classes.unknown_variance",
    "A parameter's variance is unknown",
    "Something that the parameter reaches could not be resolved, so its variance is guarded only as far as it "
    "is known.",
    "Install or annotate what the message names.",
    opt_in=True,
)
# A private contradiction that no other reference can reach. Whatever silences that code silences this one.
PRIVATE_TO_INSTANCE = _rule(
    "VAR104",
    "contradictions.declared_variance",
    "A member that is used only on self contradicts the declared variance",
    "A private member goes against the declared variance, but is only used on self, so no wrong value can "
    "reach it. That matters only when the class moves to PEP 695 syntax, where type checkers count the member.",
    "Apply the remedy that the message names before you move the class. Until then there is nothing to do.",
    opt_in=True,
)
READ_ONLY_PARAMETER = _rule(
    "VAR201",
    "parameters.only_read",
    "A function only reads a parameter whose container is invariant",
    "A list[Animal] refuses a list[Dog], since the function might add to it. This one does not, and neither does "
    "any function that it passes the value to.",
    "Write the read-only type that the message names. If the function is meant to change the container later, "
    "add '# noqa: VAR201'.",
    opt_in=True,
)
FAILURE = _rule(
    "VAR900",
    "",
    "The file could not be analysed",
    "The file may hold a generic class or a type variable, but cannot be read or parsed, or is past a limit. "
    "Classes that depend on it become unknown.",
    "Fix the file, or add it to the 'exclude' setting.",
    opt_in=False,
)
OPT_IN = tuple(code for code, rule in RULES.items() if rule.opt_in)


def matching(prefixes: Iterable[str]) -> frozenset[str]:
    """The codes that start with any of the prefixes. Raises if one of them matches none."""
    found: set[str] = set()
    for prefix in prefixes:
        codes = [code for code in RULES if prefix and code.startswith(prefix.upper())]
        if not codes:
            raise VarianceError(f"{prefix!r} is not a code; the codes are {', '.join(RULES)}")
        found.update(codes)
    return frozenset(found)


class Selection(NamedTuple):
    """What a command line asks for."""

    codes: frozenset[str]
    named: Sequence[str]  # as they were given. An opt-in code is enabled by its full name

    def under(self, enable: Iterable[str] | None, ignore: Iterable[str] | None) -> frozenset[str]:
        """The codes that are reported with these settings."""
        enabled = matching(enable or ()).union(code.upper() for code in self.named)
        ignored = matching(ignore or ())
        if PRIVATE_CONTRADICTION in ignored:
            ignored |= {PRIVATE_TO_INSTANCE}
        return frozenset(code for code in self.codes if code not in OPT_IN or code in enabled) - ignored


def selection(prefixes: Sequence[str]) -> Selection:
    return Selection(matching(prefixes or ["VAR"]), prefixes)
