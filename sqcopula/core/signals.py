"""Signal handling: the main process responds to Ctrl-C, and worker processes do not."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def ended_like_ctrl_c() -> Iterator[None]:
    """Make SIGTERM (``kill``) and SIGHUP (a closed terminal) raise `KeyboardInterrupt`.

    The program then runs its cleanup code and stops its workers, as it does after Ctrl-C.
    """
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextmanager
def ctrl_c_blocked() -> Iterator[None]:
    """Defer Ctrl-C until the ``with`` block ends.

    Child processes started inside the block inherit the blocked signals, so Ctrl-C never reaches
    them.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows has no signal masks.
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # SIGHUP is blocked as well as SIGINT, because closing the terminal sends it to every worker.
    signals = [signal.SIGINT, signal.SIGHUP]
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        for tracker in (resource_tracker, loky_tracker):
            # Starting a resource tracker unblocks SIGINT, so each tracker is started before any
            # worker, and the signals are then blocked again.
            tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, signals)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
