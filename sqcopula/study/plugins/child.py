"""The main loop of a plug-in subprocess, which runs the calls that `isolation.py` sends to it."""

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO

import psutil

from sqcopula.core.exports import load
from sqcopula.core.streams import make_streams_tolerant
from sqcopula.errors import InputError, describe


def serve() -> None:
    """Read pickled function calls from standard input, and write each result to standard output.

    The process ends when standard input closes.
    """
    requests, replies = _take_standard_streams()
    make_streams_tolerant()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    # The runner is imported before the user's folders are added to sys.path, so that a user's file
    # cannot shadow a module that the runner needs.
    load("sqcopula.study.running.building")
    from sqcopula.study.plugins import notebook

    def reply(kind: str, item: object = None) -> None:
        sys.stdout.flush()
        pickle.dump((kind, item), replies)
        replies.flush()

    folders, path, by_value = pickle.loads(inbox.get())
    sys.path[:] = dict.fromkeys([*folders, *sys.path, *path])
    # Python reuses cached bytecode if the source has the same size and modification time, in whole
    # seconds. No bytecode is written, because it could hide an edit made within the same second.
    sys.dont_write_bytecode = True
    while True:
        request = inbox.get()
        try:
            while by_value:
                notebook.unpack(*by_value.popitem())
            function, arguments = pickle.loads(request)
            reply("result", function(*arguments))
        except InputError as error:
            reply("error", InputError(str(error)))
        except (Exception, SystemExit) as error:
            reply("error", InputError(f"A plug-in cannot be set up ({describe(error)}). Check it."))


def end_with_descendants(pid: int) -> None:
    """Kill the process ``pid``, which must be a session leader, and all its descendants."""
    descendants = []
    with suppress(psutil.Error):
        leader = psutil.Process(pid)
        if pid != os.getpid():
            # Suspending the leader keeps it from continuing when its child processes are killed.
            leader.suspend()
        descendants = leader.children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    with suppress(OSError):
        if hasattr(os, "killpg"):  # Killing the process group also kills orphaned descendants.
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Reserve the pipes to the parent process, and return them as (requests, replies).

    Standard input is then redirected to the null device and standard output to standard error, so
    that a plug-in which reads or prints cannot corrupt the messages.
    """
    requests = os.dup(0)
    replies = os.dup(1)
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(2, 1)
    # The parent detects a crash when the reply pipe closes, so a process that a plug-in forks must
    # not keep that pipe open.
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: os.dup2(null, replies, inheritable=False))
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    """Put each request into ``inbox`` until the pipe closes, and then kill this process tree.

    The pipe closes whenever the parent process ends, even if the parent is killed.
    """
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    end_with_descendants(os.getpid())
