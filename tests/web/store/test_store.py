"""A cache that is damaged, full or deleted forgets, and never misleads."""

import errno
import io
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import diskcache
import numpy as np
import psutil
import pytest

from ridgeviz.web.store.disk_store import DiskStore
from ridgeviz.web.store.store import StoreError

LARGE = {"values": np.arange(20_000.0)}


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("RIDGEVIZ_CACHE", str(tmp_path / "cache"))
    opened = DiskStore("results", 1_000_000)
    opened.put("key", LARGE)
    return opened


def flip_a_bit(folder):
    (path,) = folder.rglob("*.val")
    content = bytearray(path.read_bytes())
    content[50_000] ^= 1
    path.write_bytes(content)


def ruin_the_database(folder):
    for path in folder.rglob("cache.db*"):
        path.write_bytes(b"not a database" * 500)


@pytest.mark.parametrize("damage", [flip_a_bit, ruin_the_database, shutil.rmtree])
def test_damage_costs_only_what_was_stored(store, tmp_path, damage):
    store.close()
    damage(tmp_path / "cache")
    assert store.get("key") is None
    store.put("key", LARGE)
    assert np.array_equal(store.get("key")["values"], LARGE["values"])


def test_neither_a_pickle_nor_another_keys_bytes_are_read(store, tmp_path):
    assert (tmp_path / "cache" / "results").stat().st_mode & 0o077 == 0
    with diskcache.Cache(tmp_path / "cache" / "results") as plain:
        plain["pickled"], plain["moved"] = LARGE, plain["key"]
    assert store._read("pickled") is None
    assert store.get("moved") is None


def test_an_upload_that_release_1_stored_is_still_read(store, tmp_path):
    np.savez(content := io.BytesIO(), content=np.arange(5, dtype=np.uint8), _key="old")
    with diskcache.Cache(tmp_path / "cache" / "results") as plain:
        plain["old"] = content.getvalue()
    assert store.get("old")["content"].tolist() == [0, 1, 2, 3, 4]


def test_every_kind_of_array_comes_back_as_it_was(store):
    arrays = {
        "flag": np.array(True),
        "none": np.array([], str),
        "text": np.array(["é", "ab"]),
        "turned": np.eye(3, 2).T,
    }
    store.put("kinds", arrays)
    np.testing.assert_equal(store.get("kinds"), arrays)


def on_disk(folder):
    return sum(path.stat().st_size for path in folder.rglob("*.val"))


def test_large_results_after_many_small_ones_keep_the_size(store, tmp_path):
    for index in range(150):
        store.put(f"small {index}", {"values": np.arange(500.0)})
    for index in range(8):
        store.put(f"large {index}", {"values": np.arange(50_000.0)})
        assert on_disk(tmp_path) <= 1_000_000
    assert [store.get(f"large {index}") is not None for index in (5, 6, 7)] == [False, True, True]
    with pytest.raises(StoreError, match=r"over 0\.5 MB"):
        store.put("vast", {"values": np.arange(70_000.0)})


def test_a_young_upload_is_never_pushed_out_and_an_expired_one_is_deleted(store, tmp_path, monkeypatch):
    uploads = DiskStore("uploads", 450_000, seconds=100, safe_seconds=10)
    for name in "ab":
        uploads.put(name, LARGE)
    with pytest.raises(StoreError, match="no room"):
        uploads.put("c", LARGE)
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 20)
    uploads.put("c", LARGE)
    assert [name for name in "abc" if uploads.get(name)] == ["b", "c"]
    monkeypatch.setattr(time, "time", lambda: now + 200)
    uploads.sweep()
    assert on_disk(tmp_path / "cache" / "uploads") == 0


def test_many_threads_hold_few_files(store):
    before = psutil.Process().num_fds()
    with ThreadPoolExecutor(64) as threads:
        assert all(threads.map(lambda _: time.sleep(0.05) or store.get("key"), range(64)))
        assert psutil.Process().num_fds() <= before + 4


def test_a_full_disk_is_named(store, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(diskcache.Disk, "store", full)
    with pytest.raises(StoreError, match="No space left"):
        store.put("other", LARGE)


def test_on_a_full_disk_old_results_make_room_and_then_the_store_says_so(store, tmp_path, monkeypatch):
    def values():
        return sum(path.stat().st_size for path in tmp_path.rglob("*.val"))

    def store_if_it_fits(self, value, *arguments, **options):
        if values() + len(value) > 400_000:
            raise OSError(errno.ENOSPC, "No space left on device")
        return plain(self, value, *arguments, **options)

    plain = diskcache.Disk.store
    monkeypatch.setattr(diskcache.Disk, "store", store_if_it_fits)
    for index in range(6):
        store.put(str(index), LARGE)
        assert store.get(str(index))
    assert store.trouble() is None
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=0))
    assert "is full" in store.trouble()
