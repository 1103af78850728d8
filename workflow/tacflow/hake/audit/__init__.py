"""Hake's part of `diff` and `trace`."""

from tacflow.audit.auditor import Auditor
from tacflow.hake.advice.summary import summary
from tacflow.hake.audit.attribution import attribute, causes
from tacflow.hake.audit.next_year import next_year

AUDITOR = Auditor(summary, attribute, causes, next_year)
