import pytest

from keelrig.errors import InputError
from tests.trial_logs import judged, save

PUBLISHED = "keelrig:diagrams/amphibian.csv"


def answers(table, **params):
    return judged(table, "turning-diagram", **params)[0].metrics


@pytest.fixture
def table(tmp_path):
    """D = 1e4 V / M and W = M / 1000, with V in km/h."""
    rows = [f"{v};{m};{1e4 * v / m};{m / 1000}".replace(".", ",") for v in (6, 10) for m in (1000, 4000, 8000)]
    return save(tmp_path / "turns.csv", ["Speed (km/h);Moment (Nm);Diameter (m);Rate of turn (°/s)", *rows])


def test_the_published_worked_example():
    inverse = answers(PUBLISHED, speed_kmh=10, diameter_m=10, jet_spacing_m=2.8)
    assert (round(inverse["froude_number"], 2), round(inverse["relative_diameter"], 2)) == (0.34, 1.47)
    assert (inverse["moment_for_diameter_nm"], inverse["jet_thrust_n"]) == pytest.approx((10_143, 7_245))
    assert answers(PUBLISHED, speed_kmh=10, moment_nm=10_185)["diameter_m"] == pytest.approx(9.8)


def test_a_similar_vehicle_scales_by_froude():
    larger = {"length_m": 4 * 6.78, "mass_kg": 64 * 18_700, "speed_kmh": 20}
    assert answers(PUBLISHED, diameter_m=40, **larger)["moment_for_diameter_nm"] == pytest.approx(256 * 10_143)


def test_between_points_and_curves_both_ways(table):
    asked = {"moment_nm": 2000, "diameter_m": 16, "turn_rate_deg_s": 6, "jet_spacing_m": 2}
    found = answers(table, length_m=7, mass_kg=2e4, speed_kmh=8, **asked)
    expected = {"diameter_m": 40, "turn_rate_deg_s": 2, "moment_for_diameter_nm": 5000, "moment_for_rate_nm": 6000}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["jet_thrust_n"] == pytest.approx(6000)


def test_a_steering_arrangement_gets_its_own_diagram(table):
    (case,) = judged(table, "turning-diagram", length_m=7, mass_kg=2e4, speed_kmh=10, steering=[[10, 2000], [30, 5000]])
    curve = next(chart for chart in case.charts if chart.title == "Diameter against setting").curves[0]
    assert (curve.x, curve.y) == ([10, 30], pytest.approx([50, 20]))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"speed_kmh": 10, "diameter_m": 9}, "does not extrapolate"),
        ({"speed_kmh": 10, "moment_nm": 9000}, "does not extrapolate"),
        ({"speed_kmh": 8, "diameter_m": 10}, "does not extrapolate"),
        ({"speed_kmh": 10, "turn_rate_deg_s": 10}, "no rates of turn"),
        ({"diameter_m": 10}, "speed_kmh"),
    ],
)
def test_it_refuses_what_the_curve_does_not_hold(params, message):
    with pytest.raises(InputError, match=message):
        answers(PUBLISHED, **params)


def test_a_curve_that_turns_back_fails_and_has_no_inverse(tmp_path):
    path = save(
        tmp_path / "t.csv", ["speed_kmh,moment,diameter,length,mass_kg", "9,1,30,5,9", "9,2,20,5,9", "9,3,25,5,9"]
    )
    assert judged(path, "turning-diagram")[0].verdict == "fail"
    with pytest.raises(InputError, match="no one answer"):
        answers(path, speed_kmh=9, diameter_m=22)
