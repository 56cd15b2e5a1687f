"""Stamps from packet counters, on a simulated clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.sources import boards
from bci_online.sources.packet_clock import PacketClock
from bci_online.sources.packet_counter import Counting, PacketCounter


def stamped(clock, numbers, counter, burst, arrival):
    """The numbers of the samples that come out, and their stamps."""
    parts = np.split(numbers, np.arange(burst, len(numbers), burst))
    given = [clock.stamp(part[None], counter(part), arrival(part[-1])) for part in parts]
    numbers, stamps = (np.concatenate(column, axis=-1) for column in zip(*filter(None, given), strict=True))
    return numbers[0], stamps


@given(
    pace=st.floats(0.98, 1.02),
    burst=st.integers(1, 120),
    step=st.sampled_from([1, 2]),
    lost=st.integers(0, 100) | st.integers(400, 900),
)
def test_stamps_are_even_and_held_to_the_clock(pace, burst, step, lost):
    clock, numbers = PacketClock(250, Counting(256, step)), np.delete(np.arange(10_000), slice(5000, 5000 + lost))
    numbers, stamps = stamped(clock, numbers, lambda n: n * step % 256, burst, lambda n: 77 + n * pace / 250)
    error = stamps - 77 - numbers * pace / 250
    apart = np.abs(numbers - 5000) > 120  # a burst may hold both sides of a loss that the counter hides
    assert np.abs(error[apart]).max() < 0.1
    assert np.percentile(np.abs(np.diff(error)), 99.9) < 0.001


@pytest.mark.parametrize("counting", [Counting(256), None])
def test_a_stall_that_loses_nothing_leaves_no_step(counting):
    def arrival(number):  # afterwards the computer is a little slower to pass samples on
        return number / 250 if number < 1000 else max(number / 250 + 0.005, 5.2)

    numbers, stamps = stamped(PacketClock(250, counting), np.arange(3000), lambda n: n % 256, 60, arrival)
    assert len(numbers) == 3000
    np.testing.assert_allclose(np.diff(stamps), 1 / 250, atol=2e-4)


@pytest.mark.parametrize("burst", [1, 60])
@pytest.mark.parametrize("damage", [3, 128, 250])
def test_a_damaged_counter_does_not_put_stamps_far_into_the_future(burst, damage):
    def counter(numbers):
        return (numbers + damage * (numbers == 1000)) % 256

    numbers, stamps = stamped(PacketClock(250, Counting(256)), np.arange(3000), counter, burst, lambda n: n / 250)
    assert np.abs(stamps - numbers / 250).max() < 0.3  # a shorter false loss cannot be told from a true one


COUNTERS = {
    "cyton-daisy": lambda n: 2 * n % 256,
    "ganglion-native": lambda n: 100 + n // 2 % 100,
    "ganglion": lambda n: n // 2 % 100,  # with the accelerometer
    "muse-2": lambda n: (65_484 + n // 12) % 2**16,
    "unicorn": lambda n: n + 1,
    "crown": lambda n: n % 500,
    "explore-8-chan": lambda n: n // 12 % 256,
}


@pytest.mark.parametrize("name", COUNTERS)
@pytest.mark.parametrize("burst", [1, 50])
def test_a_short_loss_is_a_gap_of_its_length(name, burst):
    pytest.importorskip("brainflow")
    board, numbers = boards.find(name), np.delete(np.arange(1500), slice(612, 636))
    clock = PacketClock(board.sample_rate, board.family.counting)
    numbers, stamps = stamped(clock, numbers, COUNTERS[name], burst, lambda n: n / board.sample_rate)
    np.testing.assert_allclose(stamps, numbers / board.sample_rate, atol=1e-6)


@pytest.mark.parametrize(
    ("counting", "counters"),
    [
        (None, np.zeros(900)),
        (None, np.arange(900) * 4),
        (None, np.random.default_rng(0).integers(0, 256, 900)),
        (Counting(2**16, samples=12), np.repeat([700, 701, 0, 1], 12)),
    ],
    ids=["none", "milliseconds", "noise", "begun again"],
)
def test_a_counter_that_does_not_count_makes_no_gap(counting, counters):
    assert (PacketCounter(250, counting).advances(counters) == 1).all()
