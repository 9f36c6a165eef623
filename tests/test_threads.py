from peakalign.threads import available_cpus, cgroup_quotas, thread_shares


def test_only_a_piece_that_would_hold_up_the_rest_gets_more_threads():
    assert thread_shares([500, 10], 2) == [2, 1]
    assert thread_shares([10] * 8, 8) == [1] * 8


def test_the_schedulers_grant_limits_the_threads(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert available_cpus() == 1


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
