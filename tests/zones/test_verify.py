import pytest

import coordzone
from tests.studies import ISS, flat_study

RESEARCH = {"service": "srs", "radius_km": 110, "azimuth_step_deg": 30}


@pytest.mark.parametrize(
    "overrides",
    [
        RESEARCH,
        RESEARCH | {"model": "p2001"},
        {},
        {"service": "eess-ngso"},
        {"service": "eess-ngso", "latitude_deg": 78},
        {"service": "eess-ngso", "tle": "iss.tle"},
        {"gain_distribution": "gains.csv"},
    ],
    ids=str,
)
def test_exact_method_lies_in_the_simulation_s_interval(overrides, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "iss.tle").write_text(ISS)
    (tmp_path / "gains.csv").write_text("gain_dbi,exceeded_percent\n-10,100\n15,2\n25,0\n")
    samples = 4_000_000 if overrides.get("service") == "eess-ngso" else 1_000_000
    found = coordzone.verify(flat_study(method="exact", **overrides), azimuths=1, samples=samples)
    inside, outside = found.trials
    assert (inside.inside, outside.inside) == (True, False)
    assert inside.exact_margin_db < 0 <= outside.exact_margin_db
    for trial in found.trials:
        _, low_db, high_db = trial.simulated_margin_db
        assert high_db - low_db < 1.5
        assert (
            low_db - 0.025 <= trial.exact_margin_db <= high_db + 0.025
        )  # gains are in 0.05 dB bins
    assert inside.verdict != "meets"
    assert outside.verdict != "exceeds"


def test_interval_resolves_a_thousandth_of_a_percent_and_shows_tvg_to_be_optimistic():
    found = coordzone.verify(flat_study(**RESEARCH), azimuths=1, samples=1_000_000)
    outside = found.trials[1]
    assert outside.exceeded_percent.high - outside.exceeded_percent.low < 0.0002
    assert outside.tvg_margin_db >= 0
    assert outside.verdict == "exceeds"


def test_seed_decides_the_simulation():
    first, same, other = (
        coordzone.verify(flat_study(), azimuths=1, samples=50_000, seed=seed).trials
        for seed in (1, 1, 2)
    )
    assert first == same != other
