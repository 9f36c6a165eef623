import os
import threading

import pytest

from peakalign import threads
from peakalign.threads import available_cpus, cgroup_quotas, parallel_map, thread_shares


@pytest.mark.parametrize("count", [1, 2, 7])
def test_results_keep_the_order_of_their_items(count):
    assert parallel_map(str, range(50), count) == list(map(str, range(50)))
    assert parallel_map(str, [], count) == []


def test_the_earliest_items_error_is_raised_even_if_a_later_one_fails_first():
    failed, started = threading.Event(), []

    def work(item):
        started.append(item)
        if item == 0:
            assert failed.wait(30)
        failed.set()
        raise ValueError(item)

    with pytest.raises(ValueError, match="0"):
        parallel_map(work, range(100), 2)
    assert sorted(started) == [0, 1]


def test_only_a_piece_that_would_hold_up_the_rest_gets_more_threads():
    assert thread_shares([500, 10], 2) == [2, 1]
    assert thread_shares([10] * 8, 8) == [1] * 8


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLURM_CPUS_PER_TASK", "3"),
        ("NCPUS", "3"),
        ("LSB_DJOB_NUMPROC", "3"),
        ("LSB_MCPU_HOSTS", "first 3 second 8"),
        ("LSB_MCPU_HOSTS", f"first 8 {os.uname().nodename} 3"),
    ],
)
def test_the_schedulers_grant_limits_the_threads(monkeypatch, name, value):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(threads, "cgroup_quotas", lambda *_: [])
    monkeypatch.setattr(os, "environ", {name: value})
    assert available_cpus() == 3


def test_quotas_are_read_from_both_kinds_of_cgroup_and_their_parents(tmp_path):
    files = {
        "self": "0::/job/step\n4:cpu,cpuacct:/old\n3:memory:/old\n",
        "job/step/cpu.max": "max 100000",
        "job/cpu.max": "250000 100000",
        "cpu,cpuacct/old/cpu.cfs_quota_us": "800000",
        "cpu,cpuacct/old/cpu.cfs_period_us": "100000",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroup_quotas(tmp_path, tmp_path / "self") == [3, 8]


def test_a_cgroup_is_found_whatever_the_order_of_its_controllers(tmp_path):
    (tmp_path / "self").write_text("4:cpuacct,cpu:/\n")
    for mount in ("cpuset", "cpu,cpuacct"):
        (tmp_path / mount).mkdir()
    (tmp_path / "cpu,cpuacct/cpu.cfs_quota_us").write_text("200000")
    (tmp_path / "cpu,cpuacct/cpu.cfs_period_us").write_text("100000")
    assert cgroup_quotas(tmp_path, tmp_path / "self") == [2]


@pytest.mark.parametrize("count", [1, 2])
def test_items_made_ahead_keep_their_order_and_their_error(count):
    def items():
        yield from (None, [], 2)
        raise OSError("disk")

    seen = []
    with pytest.raises(OSError, match="disk"):
        seen.extend(threads.one_ahead(items(), count))
    assert seen == [None, [], 2]


def test_one_item_is_made_ahead_and_no_more():
    items = iter(range(5))
    ahead = threads.one_ahead(items, 2)
    assert next(ahead) == 0
    ahead.close()
    assert list(items) == [2, 3, 4]
