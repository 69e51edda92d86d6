"""Types as checkers print them, a function's own variables, and advice that can be written as it stands."""

import pytest
from support import Sandbox

MODULE = """
    from collections import deque
    from dataclasses import dataclass
    from typing import Generic, Protocol, TypeVar

    T = TypeVar("T")
    N = TypeVar("N", bound="Note")
    class Note: ...
    class Chord(Note): ...
    class Score(Protocol):
        def notes(self) -> list[Note]: ...
    class Song:
        def notes(self) -> list[Chord]: ...
    class Poem:
        def notes(self) -> str: ...
    class Inbox(Generic[T]):
        def __init__(self, mail: deque[T]) -> None:
            self._mail = mail
        def take(self) -> T:
            return self._mail.popleft()
    @dataclass(frozen=True)
    class Sample[U]:
        unit: U
        __replace__ = None
    def loudest[L: Note](notes: list[L]) -> L: ...
"""


@pytest.fixture(scope="module")
def relate(tmp_path_factory):
    box = Sandbox(tmp_path_factory.mktemp("notation")).write({"m.py": MODULE})
    project = box.load(target_version="3.13")
    return lambda source, target: project.relate(box.root / "m.py", source, target)


@pytest.mark.parametrize(
    ("source", "target", "assignable"),
    [
        ("(chord: Chord) -> None", "(Note, /) -> None", False),
        ("def play(note: Note, loud: bool = ...) -> Chord", "(Chord) -> Note", True),
        ("bound method Song.play(note: Note, *, loud: bool) -> None", "Callable[[Note], None]", False),
        ("def (*notes: Note) -> None", "(Note, Chord) -> None", True),
        ("list[((Note) -> Chord) | None]", "Sequence[((...) -> Note) | None]", True),
        ("((Chord) -> None) -> (int) -> Chord", "Callable[[Callable[[Note], None]], Callable[[int], Note]]", True),
        ("Literal['a@b -> c']", "Literal['a@b -> c']", True),
        ("list[L@loudest]", "Sequence[Note]", True),
        ("list[T@anything]", "Sequence[Note]", False),
        ("<class 'Chord'>", "type[Note]", True),
        ("list[Unknown]", "list[Chord* | None]", True),
        ("Self@Chord", "Note", True),
        ("list[Chord]", "list[N]", True),
        ("list[int]", "list[N]", False),
        ("dict[Note, int]", "dict[T, T]", False),
    ],
)
def test_a_checkers_spelling(relate, source, target, assignable):
    assert relate(source, target).assignable is assignable


@pytest.mark.parametrize(
    ("source", "target", "said"),
    [
        ("dict[str, list[int]]", "dict[T, Sequence[int]]", "Mapping[T, Sequence[int]] works"),
        ("list[Poem]", "list[Score]", "nor would covariance help, since 'notes' of Poem"),
        ("Song", "Score", "have 'notes' of 'Score' give Sequence[Note]"),
        ("(Chord) -> None", "(Note) -> None", "have the callback take any Note"),
        ("list[int]", "list[int | slice]", "Sequence[int | slice] works"),
        ("list[None]", "list[asyncio.Future[int] | None]", "Sequence[asyncio.Future[int] | None] works"),
        ("Inbox[Chord]", "Inbox[Note]", "a covariant"),
        ("Sample[Chord]", "Sample[Note]", "pyright and ty count"),
    ],
)
def test_what_is_said(relate, source, target, said):
    relation = relate(source, target)
    assert said in "; ".join([relation.reason, *relation.advice])
