"""A real scheduler and real worker processes, on loopback and without dashboards."""

import os
import socket
import subprocess
import sys

import pytest

pytest.importorskip("distributed")

SERVE = """
import asyncio, os, sys, distributed
if os.environ["WITHOUT_CURVEDIST"]:
    sys.modules["curvedist"] = None
async def serve():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    if len(sys.argv) > 1:
        node = distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **local)
    else:
        node = distributed.Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


@pytest.fixture
def serve(tmp_path_factory):
    nodes = []

    def serve(*scheduler, installed=True):
        folder = tmp_path_factory.mktemp("node")
        command = [sys.executable, "-c", SERVE, *scheduler]
        environment = os.environ | {"WITHOUT_CURVEDIST": "" if installed else "yes"}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        nodes.append(subprocess.Popen(command, cwd=folder, env=environment, text=True, **streams))
        return nodes[-1]

    yield serve
    for node in nodes:
        node.kill()
        node.communicate()


def test_a_cluster_that_loses_a_worker_gives_the_same_bits(serve, launch, school, tmp_path):
    scheduler = serve()
    address = scheduler.stdout.readline().strip()
    workers = [serve(address), serve(address)]
    assert all(worker.stdout.readline() for worker in workers)
    process = launch("pairwise", output := tmp_path / "dist.h5", school[0], "--scheduler", address)
    process.until_tiles(5)
    workers[0].kill()
    process.said()
    assert process.returncode == 0 and output.read_bytes() == school[1].read_bytes()

    process = launch("pairwise", tmp_path / "second.h5", school[0], "--scheduler", address)
    process.until_tiles(1)
    scheduler.kill()
    assert "lost the scheduler" in process.said() and process.returncode == 1 and process.tiles()


def test_a_scheduler_without_curvedist_gets_one_line(serve, run, fish):
    address = serve(installed=False).stdout.readline().strip()
    (line,) = run("pairwise", fish, "--scheduler", address, status=1).stderr.splitlines()
    assert "the scheduler cannot run curvedist" in line


def test_a_worker_without_curvedist_gets_one_line(serve, run, fish):
    address = serve().stdout.readline().strip()
    serve(address, installed=False)  # it may well join after the run has begun
    said = run("pairwise", fish, "--scheduler", address, status=1).stderr
    assert "a worker cannot run curvedist" in said.splitlines()[-1]


def test_an_address_where_nobody_listens(run, fish, monkeypatch):
    monkeypatch.setattr("curvedist.parallel.dask_workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no Dask scheduler answers" in run("pairwise", fish, "--scheduler", address, status=1).stderr


def test_without_the_extra(run, fish, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[dask]" in run("pairwise", fish, "--scheduler", "unused", status=1).stderr


def test_another_python_on_a_worker_is_named():
    from curvedist.parallel.dask_workers import _version_difference

    def machine(python):
        return {"packages": {"python": python, "dask": "2025.1.0", "distributed": "2025.1.0"}}

    versions = {"client": machine("3.11.7.final.0"), "scheduler": machine("3.11.2.final.0"), "workers": {}}
    assert _version_difference(versions) is None
    versions["workers"]["w1"] = machine("3.12.1.final.0")
    assert _version_difference(versions) == "w1 has python 3.12, and this machine 3.11"
