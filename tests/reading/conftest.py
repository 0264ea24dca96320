import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name that gives no hint of the format."""

    def save(content):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "data"

    return save
