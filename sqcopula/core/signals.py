"""Ctrl-C and other signals: the command handles them, and its workers never see them."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def ended_like_ctrl_c() -> Iterator[None]:
    """Let a closed terminal or a ``kill`` unwind the program, so that it can stop its workers."""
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
    """Hold Ctrl-C back until the block ends. Processes that start within it stay deaf to Ctrl-C."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows.
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # A closed terminal, like Ctrl-C, signals all of the command's processes.
    signals = [signal.SIGINT, signal.SIGHUP]
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        for tracker in (resource_tracker, loky_tracker):
            tracker.ensure_running()  # This unblocks Ctrl-C, so it must come before any worker.
            signal.pthread_sigmask(signal.SIG_BLOCK, signals)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
