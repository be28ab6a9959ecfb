import pytest

from spmcm.cache import LRUCache
from spmcm.model.settings import Progress
from spmcm.work import jobs
from spmcm.work.jobs import Job, JobQueue, QueueFull


def until_cancelled(job):
    assert job.cancel.wait(30)
    return "best so far"


def test_a_long_job_holds_up_no_other_and_cancel_keeps_its_result():
    queue = JobQueue(workers=2)
    slow = queue.submit("you", 1, until_cancelled)
    quick = queue.submit("me", 1, lambda job: 42)
    assert quick.finished.wait(30)
    assert (quick.result, slow.finished.is_set()) == (42, False)
    slow.cancel.set()
    assert slow.finished.wait(30)
    assert queue.find("you").result == "best so far"


def test_the_queue_is_bounded_and_a_new_job_replaces_its_slot_s_old_one():
    queue = JobQueue(workers=1, waiting=1)
    first = queue.submit("a", 1, until_cancelled)
    queue.submit("b", 1, until_cancelled)
    with pytest.raises(QueueFull):
        queue.submit("c", 1, until_cancelled)
    second = queue.submit("a", 2, until_cancelled)
    assert first.finished.wait(30)
    assert queue.find("a") is second
    queue.cancel_all()
    assert second.finished.wait(30)


def test_a_failure_is_kept_for_the_owner():
    job = JobQueue().submit("a", 1, lambda job: 1 / 0)
    assert job.finished.wait(30)
    assert isinstance(job.error, ZeroDivisionError)


def test_a_study_s_progress_counts_within_the_current_step():
    job = Job()
    job.step(1, 4)
    job.controls.on_progress(Progress("E", 1.0, studied=0.5))
    assert job.share == 1.5 / 4


def test_a_cache_forgets_what_was_used_longest_ago():
    cache = LRUCache(2)
    cache.put("a", 1)
    cache.put("b", 2)
    cache.get("a")
    cache.put("c", 3)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]


def test_a_job_stops_once_all_who_waited_have_left(monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0.05)
    queue, tabs = JobQueue(), {"first", "second"}
    job = queue.submit("a", 1, until_cancelled)
    job.waiters |= {tab: lambda tab=tab: tab in tabs for tab in tabs}
    tabs.remove("first")
    assert not job.finished.wait(0.3)
    tabs.remove("second")
    assert job.finished.wait(30)
    assert (job.abandoned, queue.find("a")) == (True, None)
