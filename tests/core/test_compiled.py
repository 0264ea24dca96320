from numba.core import caching

from sqcopula.core import compiled


def double(x):
    return 2 * x


def test_a_kernel_works_where_no_cache_folder_is_writable(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    monkeypatch.setattr(compiled, "_kernels", [])
    assert compiled.kernel(compiled.FLOAT)(double)(4) == 8
