import pytest

from curvedist import CurvedistError, Settings
from curvedist.batch import resources
from curvedist.batch.measuring import Measure

MEASURE = Measure(Settings(), 2, "match", False)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/slurm/job/step", {"slurm/job/step/memory.max": "max", "slurm/job/memory.max": "100000000"}),
        ("0::/hidden/by/a/container", {"memory.max": "100000000\n"}),
        ("3:cpu:/other\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "100000000"}),
    ],
)
def test_a_control_groups_limit_holds(monkeypatch, tmp_path, line, files):
    for name, text in {"membership": line, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    resources.check_memory(1000, MEASURE)
    with pytest.raises(CurvedistError, match="needs 320 MB of memory and this job may use 100 MB"):
        resources.check_memory(2000, MEASURE)


def test_memory_is_checked_where_there_is_no_proc_and_no_sysconf(monkeypatch, tmp_path):
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "absent")
    monkeypatch.setattr("sys.platform", "win32")
    monkeypatch.delattr("os.sysconf", raising=False)
    with pytest.raises(CurvedistError, match="this machine has"):
        resources.check_memory(10**7, MEASURE)
