"""The dates behind a warranty chart's periods, by which a forecast names its own."""

from dataclasses import dataclass
from datetime import date, timedelta

DAYS_IN = {"days": 1, "weeks": 7}
MONTHS_IN = {"months": 1, "quarters": 3, "years": 12}


@dataclass(frozen=True)
class Calendar:
    last: date  # a day of the last period whose returns are known
    unit: str  # the length of a period: a key of DAYS_IN or MONTHS_IN
    head_start: float = 0.0  # the share of its period that is left when a unit is shipped

    def __post_init__(self) -> None:
        if self.unit not in DAYS_IN | MONTHS_IN:
            raise ValueError(f"{self.unit!r} is no period of a calendar")

    def label(self, ahead: int) -> str:
        """Name the period so many after the last one: 2023, 2023Q2, 2023-02, or a date for weeks and days."""
        if self.unit in DAYS_IN:
            return (self.last + timedelta(days=int(ahead) * DAYS_IN[self.unit])).isoformat()
        year, month = divmod(12 * self.last.year + self.last.month - 1 + int(ahead) * MONTHS_IN[self.unit], 12)
        within = {"months": f"-{month + 1:02}", "quarters": f"Q{month // 3 + 1}", "years": ""}
        return f"{year}{within[self.unit]}"
