"""Where a finding ends on its line, for the formats that mark a range."""

import re

from flake8_variance.front.checking import Finding

_HEADER = re.compile(r"(?:class|def|async def)\s+\w+")
_PART = re.compile(r"""\s*\|\s*|[\w.*]+|"[^"]*"|'[^']*'|.""")


def end_column(finding: Finding) -> int:
    """Just after the annotation, name, header or comment that starts at the finding's column."""
    line, start = finding.source.rstrip(), finding.column - 1
    if header := _HEADER.match(line, start):
        return header.end() + 1
    depth = 0
    for part in _PART.finditer(line, start):
        depth += (part[0] in "[(") - (part[0] in "])")
        if depth < 0 or (depth == 0 and part[0] in " \t,:=;"):
            return max(part.start(), start + 1) + 1
        if part[0] == "#" and part.start() == start:
            break
    return max(len(line), start) + 1
