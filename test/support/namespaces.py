"""Two network namespaces with one cable between them, and no other way out.

They have no names, so the kernel removes them, with their link and their rules, as soon as the
processes in them have ended, however they end.
"""

import ctypes
import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

_CLONE_NEWNET = 0x40000000
_OWN = Path("/proc/thread-self/ns/net")


def why_not():
    """Why this process cannot make such a network, or empty."""
    if os.geteuid() != 0:
        return "needs root, to make network namespaces"
    if missing := [tool for tool in ("unshare", "ip", "nft") if not shutil.which(tool)]:
        return f"needs {', '.join(missing)}: install util-linux, iproute2 and nftables"
    trial = "ip link add name one type veth peer name two && nft add table inet trial"
    result = subprocess.run(
        ["unshare", "--net", "sh", "-c", trial], capture_output=True, text=True, timeout=60
    )
    return f"cannot make a network namespace: {result.stderr}" if result.returncode else ""


class Host:
    """One end of the cable. Making one moves the calling thread into its new namespace."""

    def __init__(self):
        _call("unshare", _CLONE_NEWNET)
        self.descriptor = os.open(_OWN, os.O_RDONLY)

    @contextmanager
    def entered(self):
        """Processes that are started within it stay on this host."""
        with _OWN.open("rb") as before:
            _call("setns", self.descriptor, _CLONE_NEWNET)
            try:
                yield
            finally:
                _call("setns", before.fileno(), _CLONE_NEWNET)

    def run(self, *command, script=None):
        with self.entered():
            return subprocess.check_output(command, input=script, text=True, timeout=60)

    def revoke_route(self, percent):
        """From now on, drop this share of the packets that arrive over the cable."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        rules = f"""
            add table inet faults
            add counter inet faults lost
            add chain inet faults input {{ type filter hook input priority 0; }}
            flush chain inet faults input
            add rule inet faults input iifname cable {chance} counter name lost drop
        """
        self.run("nft", "--file", "-", script=rules)

    def lost(self):
        """The number of packets dropped so far."""
        listing = self.run("nft", "--json", "list", "counter", "inet", "faults", "lost")
        return json.loads(listing)["nftables"][-1]["counter"]["packets"]


def joined_hosts():
    """Two hosts. The caller is left on the second for good, so call it in a process of its own."""
    first, second = Host(), Host()
    far_end = f"/proc/{os.getpid()}/fd/{first.descriptor}"
    second.run(*f"ip link add name cable type veth peer name cable netns {far_end}".split())
    for number, host in enumerate((first, second), 1):
        host.run("ip", "address", "add", f"192.0.2.{number}/30", "dev", "cable")
        for link in ("lo", "cable"):
            host.run("ip", "link", "set", link, "up")
        host.run("ip", "route", "add", "224.0.0.0/4", "dev", "cable")  # For DDS's discovery.
    return first, second


def _call(function, *arguments):
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*arguments):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
