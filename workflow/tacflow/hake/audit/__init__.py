"""Hake's part of `diff` and `trace`."""

from tacflow.audit.auditor import Auditor
from tacflow.hake.advice.summary import summary
from tacflow.hake.audit.attribution import attribute, causes

AUDITOR = Auditor(summary, attribute, causes)
