"""Doubts and the warnings that they leave unsaid, for the terminal."""

from collections.abc import Collection, Iterable, Mapping

from tacflow import wording
from tacflow.doubts.ranking import Standing
from tacflow.layout import cell
from tacflow.problems import Notice, did_you_mean, quoted


def warning_lines(
    by_job: Mapping[str, Iterable[Notice]], standing: Standing, only_named: Collection[str] = ()
) -> list[str]:
    unsaid = [
        notice
        for job, notices in by_job.items()
        for notice in notices
        if not standing.covers(job, notice.code)
    ]
    lines = [f"Warning ({n.code}): {n.message}" for n in unsaid if n.code not in only_named]
    if named := sorted({notice.code for notice in unsaid if notice.code in only_named}):
        lines.append(f"For the record, and told in the report: {', '.join(named)}.")
    return lines


def doubt_lines(standing: Standing) -> list[str]:
    """Each message is one line, so that it can be searched for."""
    lines = []
    for name, doubt in standing.doubts.items():
        if name in standing.accepted:
            lines.append(f"Accepted doubt ({name}): {cell(standing.accepted[name])}")
        else:
            lines += [f"Doubt ({name}): {cell(doubt.told)}", ""]
    if count := len(standing.open_ids):
        lines.append(
            f"{wording.counted(count, 'doubt')}: a result may be wrong. Mend the data, or give a "
            f'reason in the config, as in accepted_doubts: {{{standing.open_ids[0]}: "why"}}'
        )
    return lines


def unmatched_notices(standing: Standing) -> list[Notice]:
    return [
        Notice(
            "accepted_doubt_unmatched",
            f"accepted_doubts has {quoted(name)}, which matches no doubt of this run. "
            f"{did_you_mean(name, standing.open_ids, 0.8)}If its data were mended, remove it.",
        )
        for name in standing.unmatched_ids
    ]
