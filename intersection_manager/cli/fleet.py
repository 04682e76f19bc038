"""Chooses a command's fleet: a demo on this computer, or whatever ROS's settings lead to."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from ..deployment.demos import running_demos
from ..deployment.distribution import require_supported_ros
from ..deployment.loopback import on_loopback
from ..errors import InputError, NoManager
from ..nodes.interfaces import load_interfaces


@contextmanager
def chosen_fleet(demo: bool | None, harmless: bool) -> Iterator[str]:
    """Point ROS at the fleet that is meant. Yield a title that names it, if there can be a doubt.

    `demo` is True for `--demo`, False for `--no-demo`, and None for neither. A `harmless` command
    sets no robot moving, so it goes ahead even if the fleet is in doubt.
    """
    require_supported_ros()
    load_interfaces()  # This comes first, since a demo that has just started waits for it too.
    demos = running_demos()
    own_domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    domain = demo_domain(demo, harmless, demos, own_domain)
    in_doubt = bool(demos) and demo is None
    if domain is not None:
        title = f"DEMO in ROS domain {domain}"
        advice = "the demo may still be starting"
    elif in_doubt:
        title = f"NOT THE DEMO: ROS domain {own_domain}"
        advice = "for the demo that runs, add --demo"
    else:
        title = ""
        advice = "start one, or check ROS_DOMAIN_ID and --namespace"
    try:
        with nullcontext() if domain is None else on_loopback(domain):
            yield title
    except NoManager as error:
        raise InputError(f"{error}: {advice}") from None


def demo_domain(
    demo: bool | None, harmless: bool, demos: Sequence[int], own_domain: str
) -> int | None:
    """Return the domain of the demo that is meant, if any. `own_domain` is `ROS_DOMAIN_ID`."""
    named = next((domain for domain in demos if str(domain) == own_domain), None)
    if named:
        if demo is False:
            raise InputError(f"--no-demo was given, but ROS_DOMAIN_ID={own_domain} leads to a demo")
        return named
    if demo and not demos:
        raise InputError("no demo is running: intersection-manager demo SCENARIO --keep-running")
    if demo and len(demos) > 1:
        choices = " or ".join(map(str, demos))
        raise InputError(f"several demos are running: choose one with ROS_DOMAIN_ID={choices}")
    if demo is None and demos and not harmless:
        raise InputError(
            "a demo is running on this computer: add --demo for it, "
            f"or --no-demo for the fleet in ROS domain {own_domain}"
        )
    return demos[0] if demo else None
