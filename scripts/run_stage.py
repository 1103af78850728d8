"""Hands a rule's job to the library."""

import atexit
import gc
import os
import signal
import sys

from tacflow.runner.workers import BLAS_THREADS

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback
os.environ.update(BLAS_THREADS)
# By default the collector walks every loaded library again and again, and once more at the end.
gc.set_threshold(100_000)
atexit.register(gc.freeze)

from tacflow.runner.command import main  # noqa: E402  NumPy reads its threads when it loads

sys.exit(main(sys.argv[1:]))
