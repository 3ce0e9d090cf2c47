"""Runs a command with processes, mounts and a network of its own, which has no route out.

The tests make their hosts inside it. All that they start ends with it, and `ray stop` sees nothing else.
"""

import os
import shutil
import subprocess
import sys

MARK = "MANYFRONT_SANDBOX"
PACKAGES = {
    "slurmctld": "slurmctld",
    "slurmd": "slurmd",
    "sbatch": "slurm-client",
    "munged": "munge",
    "ip": "iproute2",
    "sshd": "openssh-server",
    "ssh": "openssh-client",
    "rsync": "rsync",
    "tmux": "tmux",
    "nsenter": "util-linux",
    "make": "make",
}
UNSHARE = ["unshare", "--net", "--pid", "--mount", "--uts", "--ipc", "--fork", "--kill-child", "--mount-proc"]
SETUP = """
mount -t tmpfs tmpfs /run && mount -t tmpfs tmpfs /dev/shm && mkdir /run/shared || exit
ip link set lo up && ip link add switch type bridge && ip addr add 192.0.2.1/24 dev switch || exit
ip link set switch up && hostname login && "$@" --basetemp /run/shared/tests
exit
"""


def needs():
    lacking = sorted({package for program, package in PACKAGES.items() if not shutil.which(program)})
    if lacking:
        return f"more programs. On Debian: apt-get install --no-install-recommends {' '.join(lacking)}"
    if os.geteuid() or subprocess.run([*UNSHARE, "true"]).returncode:
        return "root on Linux, with the right to make namespaces (in a container: --privileged)"
    return None


if __name__ == "__main__":
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if need := needs():
        sys.exit(f"make test-cluster needs {need}")
    if sys.argv[1:] != ["--check"]:
        os.execvpe(
            "unshare", [*UNSHARE, "bash", "-c", SETUP, "sandbox", *sys.argv[1:]], os.environ | {MARK: "1"}
        )
