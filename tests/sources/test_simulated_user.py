import numpy as np

from bci_online.dsp.spectrum import band_power
from bci_online.sources.simulated_user import CHANNELS, SimulatedUser


def test_the_seed_fixes_the_samples_however_they_are_taken():
    user = SimulatedUser(3)
    parts = np.hstack([user.take(count) for count in (1, 7, 500, 1492)])
    np.testing.assert_allclose(parts, SimulatedUser(3).take(2000), atol=1e-6)
    assert not np.allclose(parts, SimulatedUser(3, session=1).take(2000))


def test_it_has_rhythms_that_weaken_noise_hum_blinks_and_an_offset():
    user = SimulatedUser(skill=0.8)

    def power(samples, band, channel):
        return band_power(samples, 250, band)[CHANNELS.index(channel)].mean()

    rest = user.take(25_000)
    user.imagine("right")
    imagery = user.take(25_000)
    assert power(imagery, (8, 30), "C3") < 0.8 * power(rest, (8, 30), "C3")
    assert power(imagery, (8, 30), "C4") > 0.8 * power(rest, (8, 30), "C4")
    assert power(rest, (3, 5), "F3") > 3 * power(rest, (33, 35), "F3")
    assert power(rest, (49, 51), "Cz") > 3 * power(rest, (59, 61), "Cz")
    assert np.ptp(rest[CHANNELS.index("Fp1")]) > 1.3 * np.ptp(rest[CHANNELS.index("Cz")])
    assert np.abs(rest.mean(axis=1)).max() > 5000
