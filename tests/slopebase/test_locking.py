"""One holder at a time, also on a disk that has no flock."""

import errno
import fcntl
import socket

import pytest

from slopebase import locking
from slopebase.locking import Busy, Lock


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(locking, "HEARTBEAT", 0.02)


def take_turns(path):
    first, second = Lock(path), Lock(path)
    first.acquire()
    with pytest.raises(Busy):
        second.acquire()
    first.release()
    second.acquire()
    second.release()


def test_a_second_holder_waits_for_the_first(tmp_path):
    take_turns(tmp_path / "lock")


def test_so_it_does_without_flock_and_leaves_no_lease(tmp_path, no_flock):
    take_turns(tmp_path / "lock")
    assert not (tmp_path / "lock.lease").exists()


@pytest.mark.parametrize(("holder", "stale"), [("another-node 1 1", 0.2), (f"{socket.gethostname()} 1 1", 1e9)])
def test_a_dead_holders_lease_is_taken_over(tmp_path, no_flock, monkeypatch, holder, stale):
    monkeypatch.setattr(locking, "STALE", stale)
    (tmp_path / "lock.lease").write_text(holder)
    (lock := Lock(tmp_path / "lock")).acquire()
    assert (tmp_path / "lock.lease").read_text() != holder
    lock.release()


def test_a_flock_that_binds_one_node_alone_still_lets_in_one_holder(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(locking, "HEARTBEAT", 0.02)
    take_turns(tmp_path / "lock")
