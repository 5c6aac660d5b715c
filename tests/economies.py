"""Costs that the tests need not pay. None of this changes a result."""

import gc
import os
from contextlib import nullcontext

import threadpoolctl
from sqlalchemy import Engine, event
from sqlalchemy.engine import Dialect

from gcxgc_db.cli.tuning import OBJECTS_BETWEEN_COLLECTIONS
from gcxgc_db.engine import workers
from gcxgc_db.storage import database

REAL_SYNCHRONOUS = database.SYNCHRONOUS


class SharedStatements(dict):
    """SQLAlchemy's cache of compiled statements, for all archives on one kind of database instead of for one."""

    def get(self, key, default=None):
        return super().get(self._shared(key), default)

    def __setitem__(self, key, compiled):
        super().__setitem__(self._shared(key), compiled)

    @staticmethod
    def _shared(key):
        return tuple(type(part) if isinstance(part, Dialect) else part for part in key)


def compile_each_statement_once():
    statements = SharedStatements()
    event.listen(Engine, "engine_connect", lambda connection: connection.execution_options(compiled_cache=statements))


def never_wait_for_the_disk():
    """Waiting only guards against a power cut."""
    database.SYNCHRONOUS = dict.fromkeys(database.SYNCHRONOUS, "OFF")


def use_one_blas_thread():
    """As the command does. Idle threads of the BLAS spin, on cores that other test processes need."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For a BLAS that is not loaded yet.
    threadpoolctl.threadpool_limits(1)
    threadpoolctl.threadpool_limits = nullcontext  # Each further call would search all loaded libraries.


def leave_other_cores_to_other_processes():
    """Each core has a test process already, so more threads would only take turns."""
    workers.usable_cores = lambda: 1


def measure_each_text_once():
    """Matplotlib remembers the size of a text for one figure only, and most figures have the same labels."""
    from matplotlib.backends.backend_agg import RendererAgg

    measure, sizes = RendererAgg.get_text_width_height_descent, {}

    def remembered(renderer, text, font, ismath):
        if (key := (renderer.dpi, text, hash(font), ismath)) not in sizes:
            sizes[key] = measure(renderer, text, font, ismath)
        return sizes[key]

    RendererAgg.get_text_width_height_descent = remembered


def collect_garbage_seldom():
    """As the command does."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def spare_the_garbage_collector():
    """It would otherwise spend a tenth of the tests' time on objects that stay. Call this once they are made."""
    gc.freeze()
