"""What the formats say about verdicts and fixes."""

import shlex

MEANINGS = {
    "unsafe": "a value of the wrong type can get in or out",
    "unproven": "there is no body to read, or it cannot be followed",
    "harmless": "only the signature contradicts the variance",
}
FIX_FLAGS = {"safe": "--fix", "unsafe": "--fix --unsafe-fixes"}


def with_place(advice: str, path: str, line: int) -> str:
    """A format that has the room gives the command to accept a finding as it can be typed."""
    return advice.replace("FILE:LINE", shlex.quote(f"{path}:{line}"))
