"""A cache that is damaged, full or deleted forgets, and never misleads."""

import errno
import io
import shutil

import diskcache
import numpy as np
import pytest

from ridgeviz.web.jobs.store import DiskStore, StoreError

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
    assert store.open().get("pickled") is None
    assert store.get("moved") is None


def test_an_upload_that_release_1_stored_is_still_read(store):
    np.savez(content := io.BytesIO(), content=np.arange(5, dtype=np.uint8), _key="old")
    store.open().set("old", content.getvalue())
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


def test_the_size_is_bounded(store):
    for index in range(30):
        store.put(str(index), LARGE)
    assert store.open().volume() < 1_500_000


def test_a_full_disk_is_named(store, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(diskcache.Disk, "store", full)
    with pytest.raises(StoreError, match="No space left"):
        store.put("other", LARGE)
