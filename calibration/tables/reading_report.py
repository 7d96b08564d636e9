"""What was understood of a file, for a command to print and to give in its JSON."""

from dataclasses import dataclass, field


@dataclass
class Reading:
    """How one file was read. Each of its `rows` is `used`, `skipped` or `not_asked_for`.

    `columns` gives the heading that served each role, and `absent` the roles that none served.
    `skipped` counts faulty rows by reason. `not_asked_for` counts sound ones, such as another
    airport's, and the lines of titles and footers. `notes` say what was assumed or passed over.
    """

    file: str
    columns: dict[str, str]
    absent: list[str]
    clock: str | None
    rows: int
    used: int
    skipped: dict[str, int] = field(default_factory=dict)
    not_asked_for: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def leave_out(self, count: int, reason: str, *, faulty: bool = True) -> None:
        """Count rows that were read well, but that a later step has no use for."""
        if count:
            counts = self.skipped if faulty else self.not_asked_for
            counts[reason] = counts.get(reason, 0) + int(count)
            self.used -= int(count)

    def summary(self) -> str:
        """A few lines on the rows, the columns and the clock. They leave out the notes."""
        counts = [f"{self.used:,} used", f"{sum(self.skipped.values()):,} skipped"]
        counts += [f"{count:,} of {what}" for what, count in self.not_asked_for.items()]
        parts = {
            "columns": ", ".join(f"{role} = {name!r}" for role, name in self.columns.items()),
            "absent": ", ".join(self.absent),
            "clock": self.clock,
        }
        noun = "row" if self.rows == 1 else "rows"
        first = f"Read {self.file}: {self.rows:,} {noun} ({', '.join(counts)})"
        return "\n".join([first, *(f"  {key}: {text}" for key, text in parts.items() if text)])
