"""Rock lobster's part of `diff`."""

from tacflow.audit.auditor import Auditor
from tacflow.lobster.advice.summary import summary
from tacflow.lobster.audit.attribution import attribute, causes
from tacflow.lobster.audit.next_year import next_year

AUDITOR = Auditor(summary, attribute, causes, next_year)
