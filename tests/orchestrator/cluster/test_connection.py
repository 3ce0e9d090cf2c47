import ipaddress
import os
from pathlib import Path


def test_an_address_without_a_cluster_is_refused_at_once(cli):
    from orchestrator.tracking.dashboard import free_port

    assert (
        "cannot join"
        in cli("run", "quickstart", "--no-tracking", "--address", f"127.0.0.1:{free_port(0)}", status=2).err
    )


# Stops and records any Python connection beyond loopback, in every process of a run.
GUARD = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        address = arguments if event == "socket.getaddrinfo" else arguments[1]
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1", "localhost", None):
            print(event, address, file=open(os.environ["CONTACTS"], "a"))
            raise OSError("beyond loopback")

sys.addaudithook(watch)
"""


def test_a_default_run_stays_on_loopback(write, spawn, family, tmp_path):
    write("guard/sitecustomize.py", GUARD)
    write("study.yaml", "algorithms: nsga2\nproblems: zdt1\nseeds: 4\n")
    # MLflow would switch its telemetry off by itself under pytest or CI, and so hide a fault.
    plain = {
        name: os.environ[name]
        for name in ("PATH", "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
        if name in os.environ
    }
    child = spawn(
        "run",
        "study.yaml",
        env=plain | {"PYTHONPATH": str(tmp_path / "guard"), "CONTACTS": str(tmp_path / "contacts")},
    )
    kin, addresses = family(child.pid), set()
    while child.poll() is None:
        for member in (kin.root, *kin.living()):
            addresses |= {
                end
                for link in kin.ask(member.net_connections) or ()
                for end in (link.laddr, link.raddr)
                if end
            }
        kin.ask(lambda: kin.root.cpu_percent(0.2))
    assert child.returncode == 0, child.said()
    assert len(addresses) > 5
    hosts = {ipaddress.ip_address(address.ip) for address in addresses}
    assert all((getattr(host, "ipv4_mapped", None) or host).is_loopback for host in hosts), hosts
    assert not Path("contacts").exists(), Path("contacts").read_text()
    assert Path("results/study/mlflow.db").exists()
