"""The text of `variance.lock`. Every format that was ever released must still be read."""

import re
from collections.abc import Iterator
from types import MappingProxyType
from typing import NamedTuple

from ..errors import SourceError, VarianceError
from ..lattice import ANYTHING, BY_NAME, EXACTLY, Bounds, excess
from ..project.settings.options import Version, parse_version, show_version
from .facts import FORMAT, Acceptance, Lock, LockedClass, LockedParameter, Verdicts, worst

_HEADING = "# The variance of each generic class, by parameter position. Written by `variance-report lock`."
_VERSION = re.compile(r"version\s+([0-9]{1,9})")
_TARGET = re.compile(r"target-version\s+(\S+)")
_POSITION = r"(\S+)\[([0-9]{1,6})\]"
_VARIANCE = f"({'|'.join(BY_NAME)}|unknown)"
_PARAMETER = re.compile(
    rf"{_POSITION}\s+{_VARIANCE}(?:\s+(\S+)(\s+unused)?(?:\s+(ParamSpec|TypeVarTuple))?(\s+optional)?)?"
)
_GIVEN = re.compile(rf"{_POSITION}\s+given\s+([0-9]{{1,6}})\s+{_VARIANCE}")
_PLATFORMS = re.compile(r"(\S+)\s+on\s+(\S+)")
_VERDICT = re.compile(r"\s+\((harmless|unproven|unsafe)\)$")
_PUBLIC = re.compile(r"(\S+)\s+public\s+(\S+)")
_ACCEPTED = re.compile(r"(\S+)\s+accepted\s+(VAR[0-9]{3})(?:\s+(\S+)(?:\s+(.+))?)?")
_NOTHING = "-"
_REMEDY = "restore it from git, or run 'variance-report lock'"
_MERGE_REMEDY = (
    "once the source files are merged, run 'variance-report lock', which keeps the accepted findings of both sides"
)

_Line = tuple[int, str]


class NewerFormat(VarianceError):
    """A later release wrote the file."""


class Reading(NamedTuple):
    """All that can be read of a file. Of a merge conflict, that is both sides."""

    classes: dict[str, LockedClass]
    accepted: Verdicts = MappingProxyType({})
    target: Version | None = None
    format: int | None = None
    damage: str = ""  # the first thing that is wrong
    remedy: str = _REMEDY
    newline: str = "\n"

    @property
    def problem(self) -> str:
        return f"{self.damage}; {self.remedy}" if self.damage else ""

    def whole(self) -> Lock:
        """Raises `VarianceError` with the line and the cause if anything is wrong."""
        if self.damage or self.target is None or self.format is None:
            raise VarianceError(self.problem)
        return Lock(self.target, self.classes, self.accepted, self.format)


def render(lock: Lock) -> str:
    return "\n".join([_HEADING, *head_lines(lock), "", *fact_lines(lock), "", "end", ""])


def head_lines(lock: Lock) -> list[str]:
    return [f"version {lock.format}", f"target-version {show_version(lock.target)}"]


def fact_lines(lock: Lock) -> list[str]:
    """A class's lines stand together, so that changes to different classes merge."""
    lines: dict[str, list[str]] = {}
    for name, cls in lock.classes.items():
        lines[name] = [line for entry in sorted(cls.parameters.items()) for line in _parameter_lines(name, *entry)]
        if cls.platforms is not None:
            lines[name].append(f"{_word(name)} on {_word(','.join(sorted(cls.platforms)))}")
        lines[name] += [f"{_word(name)} public {_word(other)}" for other in sorted(cls.public)]
    for finding, verdict in sorted(lock.accepted.items()):
        lines.setdefault(finding.owner, []).append(_accepted_line(finding, verdict))
    return [line for name in sorted(lines) for line in lines[name]]


def _parameter_lines(owner: str, position: int, parameter: LockedParameter) -> list[str]:
    subject = f"{_word(owner)}[{position}]"
    words = [subject, str(parameter.variance)]
    if parameter.name:
        words.append(_word(parameter.name))
        marks = {
            "unused": parameter.unused,
            parameter.kind: parameter.kind != "TypeVar",
            "optional": parameter.has_default,
        }
        words += [mark for mark, applies in marks.items() if applies]
    return [" ".join(words), *(f"{subject} given {count} {bounds}" for count, bounds in parameter.with_defaults)]


def _accepted_line(finding: Acceptance, verdict: str) -> str:
    words = [finding.owner, "accepted", finding.code]
    if finding.member:
        words += [finding.parameter, *finding.member.split(" ")]
    elif finding.parameter:
        words.append(finding.parameter)
    return " ".join(map(_word, words)) + (f" ({verdict})" if verdict else "")


def _word(text: str) -> str:
    """A module is named after its file, which may hold anything."""
    if text == _NOTHING:
        return _encoded(text)
    plain = (c if c.isprintable() and c not in " %" else _encoded(c) for c in text)
    # At the start of a line, these would make a comment or a conflict marker, and at its end a verdict.
    return re.sub("^[#<=>|(]", lambda first: _encoded(first[0]), "".join(plain)) or _NOTHING


def _encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogateescape"))


def _text(word: str | None) -> str:
    if word is None or word == _NOTHING:
        return ""
    if "%" not in word:
        return word
    from urllib.parse import unquote  # a warm `check` has no time for it

    return unquote(word, errors="surrogateescape")


def _bounds(word: str) -> Bounds:
    return EXACTLY[BY_NAME[word]] if word in BY_NAME else ANYTHING


def read(path: str) -> Reading:
    """Raises `NewerFormat`, or `SourceError` if the file cannot be opened. Neither message names the file."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from None
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return parse(data.decode(encoding))
    except UnicodeError:
        return parse(data.decode(encoding, "replace"))._replace(damage="it is not UTF-8", remedy=_REMEDY)


def parse(text: str) -> Reading:
    """Raises `NewerFormat`."""
    stripped = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(number, line) for number, line in stripped if line and not line.startswith("#")]
    reader = _Reader()
    merged = list(_without_markers(lines))
    for line in merged:
        reader.add(*line)
    reading = reader.reading()._replace(newline="\r\n" if "\r\n" in text else "\n")
    if len(merged) < len(lines):
        marker = min(set(lines) - set(merged))[0]
        return reading._replace(damage=f"line {marker} is a merge conflict marker", remedy=_MERGE_REMEDY)
    return reading._replace(damage=_broken_frame(lines, reading) or reading.damage)


def _without_markers(lines: list[_Line]) -> Iterator[_Line]:
    """Both sides of each conflict, without the common ancestor that the diff3 style shows between them."""
    in_ancestor = False
    for number, line in lines:
        if line.startswith(("<<<<<<<", "|||||||", "=======", ">>>>>>>")):
            in_ancestor = line.startswith("|")
        elif not in_ancestor:
            yield number, line


def _broken_frame(lines: list[_Line], reading: Reading) -> str:
    if len(lines) < 2 or not (
        reading.format and _VERSION.fullmatch(lines[0][1]) and _TARGET.fullmatch(lines[1][1])
    ):
        return f"it does not start with 'version {FORMAT}' and 'target-version X.Y'"
    if lines[-1][1] != "end":
        return "its last line is not 'end', so it was cut short or added to"
    stray = (n for n, line in lines[2:-1] if line == "end" or _VERSION.fullmatch(line) or _TARGET.fullmatch(line))
    return next((f"line {number} is out of place" for number in stray), "")


class _Reader:
    """Takes each line on its own, so that one bad line costs no other."""

    def __init__(self) -> None:
        self._format: int | None = None
        self._target: Version | None = None
        self._parameters: dict[str, dict[int, LockedParameter]] = {}
        self._public: dict[str, set[str]] = {}
        self._given: dict[tuple[str, int], dict[int, Bounds]] = {}
        self._platforms: dict[str, frozenset[str]] = {}
        self._accepted: dict[Acceptance, str] = {}
        self._faults: list[str] = []

    def reading(self) -> Reading:
        for (name, position), given in self._given.items():
            if parameter := self._parameters.get(name, {}).get(position):
                self._parameters[name][position] = parameter._replace(with_defaults=tuple(sorted(given.items())))
        classes = {
            name: LockedClass(parameters, frozenset(self._public.get(name, ())), self._platforms.get(name))
            for name, parameters in self._parameters.items()
        }
        return Reading(classes, self._accepted, self._target, self._format, "".join(self._faults[:1]))

    def add(self, number: int, line: str) -> None:
        if found := _PARAMETER.fullmatch(line):
            name, unused, kind, optional = found.group(4, 5, 6, 7)
            parameter = LockedParameter(_bounds(found[3]))
            if _text(name):
                parameter = LockedParameter(
                    parameter.variance, _text(name), bool(unused), kind or "TypeVar", bool(optional)
                )
            self._add_parameter(number, _text(found[1]), int(found[2]), parameter)
        elif found := _GIVEN.fullmatch(line):
            self._given.setdefault((_text(found[1]), int(found[2])), {})[int(found[3])] = _bounds(found[4])
        elif found := _PUBLIC.fullmatch(line):
            self._public.setdefault(_text(found[1]), set()).add(_text(found[2]))
        elif found := _PLATFORMS.fullmatch(line):
            self._platforms[_text(found[1])] = frozenset(filter(None, _text(found[2]).split(",")))
        elif found := _ACCEPTED.fullmatch(_VERDICT.sub("", line)):
            member = " ".join(map(_text, (found[4] or "").split()))
            entry = Acceptance(_text(found[1]), found[2], _text(found[3]), member)
            self._accepted[entry] = worst(self._accepted.get(entry, ""), *_VERDICT.findall(line))
        elif found := _VERSION.fullmatch(line):
            self._set_format(int(found[1]))
        elif found := _TARGET.fullmatch(line):
            self._set_target(number, found[1])
        elif line != "end":
            self._faults.append(f"line {number} is not like 'shop.Box[0] covariant T_co'")

    def _add_parameter(self, number: int, owner: str, position: int, parameter: LockedParameter) -> None:
        parameters = self._parameters.setdefault(owner, {})
        first = parameters.setdefault(position, parameter)
        if first.variance != parameter.variance:
            self._faults.append(f"line {number} gives a parameter a second variance")
            # If the looser one is wrong, `diff` will say so. If the tighter one is, nothing would.
            if not excess(parameter.variance.upper, first.variance.upper) and parameter.variance.known:
                parameters[position] = parameter

    def _set_format(self, number: int) -> None:
        if number > FORMAT:
            raise NewerFormat(
                f"it has format {number}, which is newer than this release reads; upgrade flake8-variance"
            )
        self._format = max(number, self._format or 0)

    def _set_target(self, number: int, text: str) -> None:
        try:
            self._target = parse_version(text)
        except VarianceError as error:
            self._faults.append(f"line {number}: {error}")
