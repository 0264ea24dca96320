from numba.core import caching, config

from sqcopula.core import compiled


def double(x):
    return 2 * x


def test_a_kernel_works_on_a_full_disk_and_mends_an_emptied_cache(monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "_kernels", [])
    with monkeypatch.context() as full:
        full.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
        assert compiled.kernel(compiled.FLOAT)(double)(4) == 8
    compiled.kernel(compiled.FLOAT)(double).load()
    for pattern in ("*.nbi", "*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(b"")
        assert compiled.kernel(compiled.FLOAT)(double)(4) == 8
        assert path.read_bytes()


def test_a_kernel_works_where_no_cache_folder_is_writable(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    monkeypatch.setattr(compiled, "_kernels", [])
    assert compiled.kernel(compiled.FLOAT)(double)(4) == 8
