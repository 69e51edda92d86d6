"""What the formats say about verdicts and fixes, and which findings they put first."""

from flake8_variance.front.checking import Finding

MEANINGS = {
    "unsafe": "a value of the wrong type can get in or out",
    "unproven": "there is no body to read, or it cannot be followed",
    "harmless": "only the signature contradicts the variance",
}
FIX_FLAGS = {"safe": "--fix", "unsafe": "--fix --unsafe-fixes"}
ACCEPTED_MARK = "(accepted)"  # starts the message of a finding that the lock file accepts
_WORST_FIRST = ("unsafe", "unproven", "", "harmless")


def severity(finding: Finding) -> int:
    """0 for the worst."""
    return _WORST_FIRST.index(finding.facts.verdict)


def is_accepted(finding: Finding) -> bool:
    return finding.message.startswith(ACCEPTED_MARK)
