"""The far side of a clean process: it calls what it is sent, and sends back each result."""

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
    """Answer requests until standard input closes."""
    requests, replies = _take_standard_streams()
    make_streams_tolerant()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    load("sqcopula.study.running.building")  # Before a user's file can hide a module that we need.
    from sqcopula.study.plugins import notebook

    def reply(kind: str, item: object = None) -> None:
        sys.stdout.flush()
        pickle.dump((kind, item), replies)
        replies.flush()

    folders, path, by_value = pickle.loads(inbox.get())
    sys.path[:] = dict.fromkeys([*folders, *sys.path, *path])
    sys.dont_write_bytecode = True  # It would hide an edit that keeps a file's size and second.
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
    """Kill a process that leads its session, and all that it has started."""
    descendants = []
    with suppress(psutil.Error):
        leader = psutil.Process(pid)
        if pid != os.getpid():
            leader.suspend()  # Or it would go on when a program that it waits for is killed.
        descendants = leader.children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    with suppress(OSError):
        if hasattr(os, "killpg"):  # This also reaches those whose own parent has ended.
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep both pipes from the plug-ins: they read nothing, and print to standard error."""
    requests = os.dup(0)
    replies = os.dup(1)
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # A plug-in's forked child would hide a crash.
        os.register_at_fork(after_in_child=lambda: os.dup2(null, replies, inheritable=False))
    return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    """Pass on requests. When the command is gone, even if it was killed, end everything here."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    end_with_descendants(os.getpid())
