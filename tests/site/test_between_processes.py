"""What processes share without the database: the folder queue, and the count of API calls."""

import multiprocessing
import time
from queue import Empty

import pytest
from kombu import Connection

from api import throttle
from tests.system.services import Redis

FORK = multiprocessing.get_context("fork")


def queue_in(folder):
    return Connection("folder://localhost", transport_options={"folder": folder}).SimpleQueue("urgent", no_ack=True)


def at_once(*jobs):
    """Each in a process of its own. Gives all that they return, in one sorted list."""
    answers = FORK.Queue()
    children = [FORK.Process(target=lambda job=job: answers.put(job()), daemon=True) for job in jobs]
    for child in children:
        child.start()
    return sorted(item for _ in children for item in answers.get(timeout=60))


def test_each_of_3000_messages_is_read_whole_and_once(tmp_path, monkeypatch):
    monkeypatch.setattr("calibration_site.folder_queue.logger", None)  # a damaged message would end its reader
    written = FORK.Event()

    def write():
        queue = queue_in(tmp_path)
        for number in range(3000):
            queue.put(number)
        written.set()
        return []

    def read():
        queue, found = queue_in(tmp_path), []
        while True:
            was_written = written.is_set()
            try:
                found.append(queue.get_nowait().payload)
            except Empty:
                if was_written:
                    return found

    assert at_once(read, read, write) == list(range(3000))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("content", [b"", b'{"body": "', b"null", b"{}", b"\xff\x00"])
def test_a_damaged_message_is_passed_over(tmp_path, content, caplog):
    (tmp_path / "0_first.urgent.msg").write_bytes(content)
    queue_in(tmp_path).put("whole")
    assert queue_in(tmp_path).get_nowait().payload == "whole"
    assert "0_first.urgent.msg is damaged" in caplog.text
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def calls(settings, tmp_path, monkeypatch):
    settings.API_CALLS_FILE = tmp_path / "calls"
    monkeypatch.setattr(throttle, "_redis_rests_until", 0.0)
    return lambda: [throttle.count_call("user", 60)[0] for _ in range(100)]


def test_calls_are_counted_once_over_all_processes(calls, settings, monkeypatch):
    settings.API_CALLS_FILE.write_text('{"cut sho')
    assert at_once(calls, calls, calls) == list(range(1, 301))
    assert throttle.count_call("another", 60)[0] == 1
    later = time.time() + 61
    monkeypatch.setattr(time, "time", lambda: later)
    assert throttle.count_call("user", 60) == (1, pytest.approx(60))


def test_redis_counts_them_and_the_file_stands_in_for_it(calls, settings):
    with Redis() as redis:
        settings.REDIS_URL = redis.url
        assert at_once(calls, calls, calls) == list(range(1, 301))
        assert 0 < throttle.count_call("user", 60)[1] < 60
        assert not settings.API_CALLS_FILE.exists()
    assert calls() == list(range(1, 101))
