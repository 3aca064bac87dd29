"""Counts the hours in a file of results, and keeps the lines that were rejected, for a replay's summary to name."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from trades.domain.codes import Status
from trades.queries.verdicts import Verdict

_MOST_NAMED = 100
_AT_THE_CLOSE = "unmatched at the close"


@dataclass
class Outcomes:
    """How many hours have each status, and for each cause the lines that had an hour rejected for it."""

    statuses: Counter[str] = field(default_factory=Counter)
    rejected_lines: defaultdict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def add(self, verdict: Verdict) -> None:
        self.statuses[verdict.status] += 1
        if verdict.status == Status.REJECTED:
            # The code of an hour that was accepted is only a warning.
            cause = _AT_THE_CLOSE if verdict.trade else verdict.code
            self.rejected_lines[cause].add(verdict.row.line)

    def add_all(self, other: "Outcomes") -> None:
        self.statuses += other.statuses
        for cause, lines in other.rejected_lines.items():
            self.rejected_lines[cause] |= lines

    def rejections(self, what: str, file_name: str) -> list[str]:
        """A sentence for each cause. `file_name` is that of the results, which list every line."""
        sentences = []
        for cause, lines in sorted(self.rejected_lines.items()):
            named = f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, sorted(lines)[:_MOST_NAMED]))}"
            if len(lines) > _MOST_NAMED:
                named += f" and {len(lines) - _MOST_NAMED:,} more, which {file_name} lists"
            sentences.append(f"{what} rejected as {cause}: {named}.")
        return sentences
