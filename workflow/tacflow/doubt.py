"""A doubt, as any stage may raise it. The package `doubts` finds most of them, and ranks all."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tacflow.files import Json


@dataclass(frozen=True)
class Doubt:
    """`message` says what is odd and where; `advice` gives the likely cause and what to do."""

    code: str
    message: str
    advice: str = ""
    years: Sequence[int] = ()
    # The index values that it bears on, by columns of the evidence: {"source": ["cpue"]}.
    about: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # These go into its id: the input that it was seen in, and which case of its code it is.
    subject: str = ""
    detail: str = ""
    # The codes and details of doubts that its cause would raise too, in the same years.
    explains: Sequence[str] = ()
    # How far it moves its years' mean, as a share or on the log scale, if that can be said.
    effect: float | None = None
    # What it is called where another doubt explains it.
    symptom: str = ""
    # Phrases of the message that name a vessel or a company.
    private: Sequence[str] = ()
    # The codes of warnings that say the same, and so are shown only if this is not.
    covers: Sequence[str] = ()
    # Whether it matters only if the rule reads its years, as with a year that is not yet over.
    only_if_read: bool = False
    records: int | None = None
    source_file: str | None = None
    source_line: int | None = None
    # A row for each year of its profile: `label`, `unit`, `year`, `value`, and `odd` if it is.
    picture: Sequence[Json] = ()
    # The engine fills this in: `hake`, or `surveys.NAME`.
    section: str = ""
    # And these are known once the rule has run: see `doubts.evidence`.
    worth: str = ""
    worth_t: float | None = None
    # Whether the rule lacks one of its values, or would stop without one. Tonnes cannot say that.
    is_vital: bool = False

    @property
    def told(self) -> str:
        return " ".join(filter(None, (self.message, self.advice, self.worth)))

    @property
    def public(self) -> "Doubt":
        message = self.message
        for phrase in sorted(self.private, key=len, reverse=True):
            message = message.replace(phrase, "[withheld]")
        return replace(self, message=message)

    @property
    def id(self) -> str:
        """It holds no value and no count, so that it outlasts small changes to the data."""
        ends = sorted({min(self.years), max(self.years)}) if self.years else []
        parts = (self.section, self.subject, self.detail or self.code, *map(str, ends))
        return "-".join(filter(None, parts))


def covers(section: str, codes: Collection[str], job: str, code: str) -> bool:
    """Whether a doubt of that section, which covers these codes, says that job's warning."""
    entry = section.partition(".")[2]
    return code in codes and (job.endswith(f"-{entry}") if entry else job.startswith(section))
