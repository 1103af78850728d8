"""Hands a rule's job to the library."""

import os
import signal
import sys

from tacflow.runner.workers import BLAS_THREADS

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback
os.environ.update(BLAS_THREADS)

from tacflow.runner.command import main  # noqa: E402  NumPy reads its threads when it loads

sys.exit(main(sys.argv[1:]))
