"""What the formats say about verdicts and fixes."""

MEANINGS = {
    "unsafe": "a value of the wrong type can get in or out",
    "unproven": "there is no body to read, or it cannot be followed",
    "harmless": "only the signature contradicts the variance",
}
FIX_FLAGS = {"safe": "--fix", "unsafe": "--fix --unsafe-fixes"}
