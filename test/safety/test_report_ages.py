"""No report counts as newer than it can be."""

import random

import numpy as np
import pytest

from intersection_manager.safety.report_ages import ReportAges

STEP = 0.1
LIFETIME = 0.6


@pytest.mark.parametrize("seed", range(20))
def test_a_report_is_as_old_as_the_command_that_it_names_however_late_the_steps_are(seed):
    chance = random.Random(seed)
    ages = ReportAges(STEP, LIFETIME, LIFETIME)
    now = 50.0
    sent = {}
    for sequence in range(7, 60):
        now += chance.choice([STEP, STEP, chance.uniform(0, 4 * STEP)])
        ages.begin_step(sequence, now)
        named = np.arange(sequence + 3.0)
        true = [now - sent[n] if n in sent else LIFETIME for n in named]
        assert np.all(ages.skews(named) >= np.minimum(true, LIFETIME) - 1e-9)
        sent[sequence] = now


def test_an_answer_to_the_last_command_is_a_step_old_even_if_the_clock_was_set_back():
    ages = ReportAges(STEP, LIFETIME, LIFETIME)
    for sequence, now in enumerate([10.0, 10.1, 3.0], start=1):
        ages.begin_step(sequence, now)
    assert ages.skews(np.array([2.0, 1.0, 0.0])) == pytest.approx([0.1, 0.2, LIFETIME])
