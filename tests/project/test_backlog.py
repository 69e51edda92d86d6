"""What a worker leaves in the shared memory. Here it works in this process, so that the order is certain."""

from flake8_variance.project.store.backlog import Backlog, in_background


def test_a_result_is_there_once_a_worker_has_done_the_task():
    backlog = Backlog({"a": 1, "bb": 2})
    assert backlog.has_free_task()
    backlog.work(str.encode)
    assert not backlog.has_free_task()
    assert (backlog.take("bb"), backlog.take("a")) == (b"bb", b"a")


def test_no_worker_starts_a_task_that_was_taken():
    backlog, done = Backlog({"a": 9, "b": 9}), []
    assert backlog.take("a") is None
    backlog.work(done.append)
    assert done == ["b"]


def test_a_task_that_is_under_way_is_not_waited_for():
    backlog, taken = Backlog({"a": 9}), []
    backlog.work(lambda task: taken.append(backlog.take(task)))
    assert taken == [None]


def test_a_result_that_is_too_large_or_missing_spoils_no_other():
    backlog = Backlog({"large": 4, "failed": 9, "last": 4})
    backlog.work(lambda task: None if task == "failed" else task.encode())
    assert [backlog.take(task) for task in ("large", "failed", "last")] == [None, None, b"last"]


def test_a_result_that_is_only_partly_visible_is_not_used():
    backlog = Backlog({"a": 4})
    backlog.work(lambda task: b"abcd")
    backlog._memory[-1] = 0
    assert backlog.take("a") is None


def test_without_workers_there_is_none():
    with in_background({}, 0, str.encode) as backlog:
        assert backlog is None
