"""spin checks every ordering of `protocol.pml`, and finds the fault when a rule is taken out."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

MODEL = Path(__file__).with_name("protocol.pml")

pytestmark = pytest.mark.skipif(
    not (shutil.which("spin") and shutil.which("gcc")), reason="needs spin and gcc"
)


def verify(folder, *definitions):
    """What the verifier prints. A run that ends with nothing left to do is no error (-E)."""

    def run(*command):
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=600, check=True
        ).stdout

    shutil.copy(MODEL, folder)
    run("spin", *(f"-D{definition}" for definition in definitions), "-a", MODEL.name)
    run("gcc", "-O1", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c")
    return run("./pan", "-E", "-w24")


@pytest.mark.parametrize(("troubles", "roll_calls"), [(2, 2), (3, 1)])
def test_no_robot_obeys_two_managers_and_faults_and_orders_last(tmp_path, troubles, roll_calls):
    report = verify(tmp_path, f"TROUBLES={troubles}", f"ROLL_CALLS={roll_calls}")
    assert "errors: 0" in report
    assert "not completed" not in report and "too small" not in report
    assert int(re.search(r"(\d+) states, stored", report)[1]) > 100_000


@pytest.mark.parametrize(
    ("rule", "broken"),
    [
        ("LASTING_FAULTS", "has_heard_fault"),
        ("WITNESSES", "superseded|has_moved"),
        ("WITNESS_AFTER_OBEYING", "superseded"),
        ("PROOF", "superseded|has_moved"),
        ("REVISIONS_ONLY_IN_CHARGE", "superseded|has_heard|has_moved"),
    ],
)
def test_the_model_needs_each_rule(tmp_path, rule, broken):
    report = verify(tmp_path, f"WITHOUT_{rule}", "TROUBLES=2", "ROLL_CALLS=2")
    assert re.search(f"assertion violated .*({broken})", report)
