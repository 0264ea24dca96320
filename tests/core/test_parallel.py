import os
import time
from functools import partial

import pytest

from sqcopula.core.parallel import shared_out


@pytest.mark.slow
def test_the_caller_and_a_worker_share_the_calls_and_a_dead_worker_is_replaced(tmp_path):
    parent = os.getpid()

    def in_a_worker_only(action, flag):  # Local, so that it is pickled by value.
        """The caller waits until a worker has taken a call, which then does the action."""
        if os.getpid() != parent:
            flag.touch()
            return action()
        deadline = time.monotonic() + 60
        while not flag.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return parent

    def run(action, name):
        return dict(shared_out([partial(in_a_worker_only, action, tmp_path / name)] * 3, 2))

    with pytest.raises(ChildProcessError, match="A worker died"):
        run(partial(os._exit, 1), "dies")
    with pytest.raises(ZeroDivisionError):
        run(partial(divmod, 1, 0), "raises")
    pids = run(os.getpid, "works")
    assert sorted(pids) == [0, 1, 2] and len(set(pids.values())) == 2
