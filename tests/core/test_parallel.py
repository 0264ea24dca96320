import os
from functools import partial

import pytest

from sqcopula.core.parallel import map_calls


@pytest.mark.slow
def test_a_dead_worker_is_named_and_replaced():
    with pytest.raises(ChildProcessError, match="A worker died"):
        list(map_calls([partial(os._exit, 1)] * 3, 2))
    assert dict(map_calls([partial(divmod, 7, 2), partial(divmod, 9, 3)], 2)) == {
        0: (3, 1),
        1: (3, 0),
    }
