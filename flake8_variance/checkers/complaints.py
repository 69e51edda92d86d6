"""What a type checker says, whichever it is and however it prints it."""

from typing import NamedTuple

_UNUSED_IGNORE = frozenset(
    {"unused-ignore", "unused-type-ignore", "unused-ignore-comment", "unused-type-ignore-comment"}
    | {"reportUnnecessaryTypeIgnoreComment"}
)
_ABOUT_ANY = frozenset({"explicit-any", "reportAny", "reportExplicitAny"})
_FAILED_IMPORT = frozenset(
    {"import-not-found", "import-untyped", "unresolved-import", "reportMissingImports", "missing-import"}
    | {"missing-module-member"}
)


class Complaint(NamedTuple):
    path: str
    line: int  # in a notebook, within the cell
    code: str
    message: str  # whole, with the lines of detail that the checker adds
    is_error: bool
    column: int = 0  # from 1, or 0 if it is not told. Checkers count differently past ASCII

    @property
    def headline(self) -> str:
        return self.message.partition("\n")[0]

    @property
    def is_unused_ignore(self) -> bool:
        return self.code in _UNUSED_IGNORE

    @property
    def is_about_any(self) -> bool:
        return self.code in _ABOUT_ANY

    @property
    def is_failed_import(self) -> bool:
        return self.code in _FAILED_IMPORT


class Output(NamedTuple):
    """Of one run."""

    complaints: list[Complaint]
    unread: int = 0  # how many more the checker itself counts
    checked_nothing: bool = False
