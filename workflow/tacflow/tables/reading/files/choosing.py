"""Picks the sheet or table that holds an input."""

from tacflow.problems import Notice, did_you_mean, listed, quoted, refusal
from tacflow.tables.reading.header import Header, HeaderMatcher, fold


def choose(
    headers: dict[str, Header], wanted: str | None, key: str, matcher: HeaderMatcher
) -> tuple[str, list[Notice]]:
    """The one that the config's `key` names, or else the only one with the columns."""
    names = listed(map(quoted, headers))
    if not headers:
        raise refusal("empty", f"holds no {key}", "Export it again.")
    if wanted is not None:
        for name in sorted(headers, key=lambda name: name != wanted):
            if fold(name) == fold(wanted):
                return name, []
        remedy = f"{did_you_mean(wanted, headers)}Set `{key}` to one of {names}."
        raise refusal(f"no_{key}", f"has no {key} {quoted(wanted)}", remedy)
    found = {name: matcher.share_found(header) for name, header in headers.items()}
    complete = [name for name in headers if found[name] == 1]
    if len(complete) > 1:
        cause = f"more than one {key} has the columns: {listed(map(quoted, complete))}"
        raise refusal(f"which_{key}", cause, f"Name one with `{key}` in this input's config.")
    best = max(headers, key=lambda name: matcher.rank(headers[name]))
    notices = [
        Notice(f"{key}_not_read", f"The {key} {quoted(name)} has most of the columns, but not all.")
        for name in headers
        if name != best and found[name] > 0.5
    ]
    return best, notices
