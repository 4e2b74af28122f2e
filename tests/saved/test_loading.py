"""Files of earlier releases open whole, and bad files are refused.

The fixtures are never written again. A new format version gets a folder of its own beside them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.saved.fits import checksum

FOLDER = Path(__file__).parents[1] / "fixtures" / "saved_fits_v1"
RAYLEIGH = pmc.CustomFamily(
    "rayleigh",
    ["scale"],
    log_density=lambda t, scale: np.log(2 * t / scale**2) - (t / scale) ** 2,
    log_survival=lambda t, scale: -((t / scale) ** 2),
)
# What each fit gave before it was saved: loglik, sf(9), pdf(9), and the sum of its standard errors, or else estimates.
BEFORE = {
    "em": ("MixtureFit", -109.369261, 0.82897074, 0.0415032663, 14.9921269),
    "stem": ("MixtureFit", -81.4253285, 0.702542461, 0.0534986368, 9.81121218),
    "custom_cure_intervals": ("MixtureFit", -115.462937, 0.65166145, 0.0180448408, 0.682614987),
    "semiparametric": ("SemiparametricFit", -110.738493, 0.804235596, 0.0593457838, 1.11190714),
    "semiparametric_published": ("SemiparametricFit", -99.4129166, 0.822675026, 0.049761844, 1.72499732),
    "shifted_exponential": ("ShiftedExponentialFit", -25.1906073, 0.909007168, 0.0188070449, 17.8093713),
}


def opened(name):
    return pmc.load(FOLDER / f"{name}.json", family=RAYLEIGH if name.startswith("custom") else None)


def test_a_version_2_posterior_mode_opens_whole():
    fit = pmc.load(FOLDER.with_name("saved_fits_v2") / "weak_prior.json")
    assert (fit.options["prior"], fit.status, fit.sample.n_units) == ("weak", "ok", 40)
    assert [fit.loglik, fit.sf(9), fit.summary()["se"].sum()] == pytest.approx(
        [-78.9954954, 0.641103917, 2.87702899], rel=1e-7
    )
    assert fit.bootstrap(20).n_failed == 0


def test_a_version_2_log_concave_fit_opens_whole():
    fit = pmc.load(FOLDER.with_name("saved_fits_v2") / "semiparametric_logconcave.json")
    assert (fit.options["method"], fit.status, fit.sample.n_units) == ("logconcave", "ok", 60)
    found = [fit.loglik, fit.sf(9), fit.pdf(9), fit.scaling, fit.evidence.gain]
    assert found == pytest.approx([-213.694749, 0.635542834, 0.0554530581, 0.100047836, 13.8181254], rel=1e-7)
    assert fit.confint(replicates=20).attrs["n_failed"] == 0
    assert opened("semiparametric").evidence is None


def record_of(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


@pytest.fixture
def load_text(tmp_path):
    def write_and_load(content):
        (tmp_path / "fit.json").write_bytes(content if isinstance(content, bytes) else content.encode())
        return pmc.load(tmp_path / "fit.json")

    return write_and_load


def resealed(record):
    return json.dumps(record | {"checksum": checksum(record)})


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.json")))
def test_each_fixture_opens_whole(name):
    fit, (kind, *numbers) = opened(name), BEFORE[name]
    law, table = fit.distribution if name == "shifted_exponential" else fit, fit.summary()
    assert type(fit) is getattr(pmc, kind)
    found = [fit.loglik, law.sf(9), law.pdf(9), table["se" if "se" in table else "estimate"].sum()]
    np.testing.assert_allclose(found, numbers, rtol=1e-7)
    assert table.index[-1] in repr(fit)
    if name != "shifted_exponential":
        assert fit.posterior.index.equals(fit.sample.index)
        np.testing.assert_allclose(fit.trace["weight_1"], record_of(name)["trace"]["weight_1"], rtol=1e-12)
        axes = Figure().subplots(*(2, 2) * (kind == "SemiparametricFit"))
        assert all(ax.lines for ax in np.ravel(fit.plot(ax=axes)))


def test_the_fixtures_keep_their_options_and_samples():
    em, stem = opened("em"), opened("stem")
    assert (em.options["seed"], em.options["start"], em.sample.unit) == (3, pmc.Split(30), "days")
    assert em.sample.index[-1] == ("süd", pd.Timestamp("2024-01-20"))
    assert em.sample.scheme == pmc.schemes.RandomCensoring((0, 200))
    assert (stem.options["burn_in"], stem.sample.scheme) == (3, pmc.schemes.ProgressiveTypeII([1] * 20))
    assert np.isfinite(stem.bootstrap(50).summary()["se"]).all()
    assert opened("semiparametric_published").options["split"] == (30,)
    assert opened("shifted_exponential").prior == (2, 58)


@pytest.mark.parametrize("unrounded", [[], [0.5] * 6])
def test_the_named_parameters_suffice_if_the_working_coordinates_change(load_text, unrounded):
    record = record_of("em")
    for point in (record, *record["maxima"]):
        point["unrounded"] = unrounded
    pd.testing.assert_frame_equal(load_text(resealed(record)).summary(), opened("em").summary(), rtol=1e-10)


def test_the_saved_information_is_in_the_documented_coordinates():
    fit, information = opened("em"), record_of("em")["maxima"][0]["information"]
    table = fit.summary().drop(index="weight_2")
    slopes = table["estimate"] * [fit.weights[1], 1, 1, 1, 1]  # of each value by its logit or its log
    np.testing.assert_allclose(np.sqrt(np.diag(np.linalg.inv(information))) * slopes, table["se"])


def test_spacing_line_ends_and_encoding_do_not_matter(load_text):
    text = json.dumps(record_of("em"), indent=4, sort_keys=True, ensure_ascii=False).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        assert load_text(text.encode(encoding)).loglik == opened("em").loglik


def test_a_file_cut_anywhere_is_refused(load_text):
    text = (FOLDER / "em.json").read_text().rstrip()
    for end in [*range(1, 40), *range(40, len(text), 97), len(text) - 1]:
        with pytest.raises(pmc.DataError, match=r"fit\.json' is cut short"):
            load_text(text[:end])
    with pytest.raises(pmc.DataError, match="is empty"):
        load_text("")


@pytest.mark.parametrize(
    "content", ["time,status\n1,1\n", "[1, 2]", '{"loglik": -3.2}', b"\x80\x04\x95pickle", "[" * 10**5], ids=range(5)
)
def test_a_foreign_file_is_refused(load_text, content):
    with pytest.raises(pmc.DataError, match="not a saved pymixcens fit"):
        load_text(content)


@pytest.mark.parametrize("change", [{"weights": [0.5, 0.5]}, {"status": "boundary"}, {"checksum": None}, {"new": 1}])
def test_an_edited_file_is_refused(load_text, change):
    with pytest.raises(pmc.DataError, match="changed after it was saved"):
        load_text(json.dumps(record_of("em") | change))


@pytest.mark.parametrize("change", [{"format_version": 5}, {"kind": "regression"}])
def test_a_newer_file_asks_for_an_upgrade(load_text, change):
    with pytest.raises(pmc.DataError, match=r"'9\.1'.*Upgrade"):
        load_text(resealed(record_of("em") | change | {"pymixcens_version": "9.1"}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda record: record.pop("trace"), "'trace' is missing"),
        (lambda record: record["sample"]["time"].pop(), "shape"),
        (lambda record: record["sample"].update(time=[-1] * 40), "impossible rows"),
        (lambda record: record["components"][0].update(family="makeham"), "no family 'makeham'"),
        (lambda record: record.update(weights=[-1, 2]), "negative"),
        (lambda record: record["sample"]["scheme"].update(limits={"scipy": "describe"}), "no continuous law"),
    ],
)
def test_a_sealed_file_that_makes_no_sense_is_refused(load_text, change, cause):
    record = record_of("em")
    change(record)
    with pytest.raises(pmc.DataError, match=f"cannot be read as a fit: .*{cause}"):
        load_text(resealed(record))


def test_a_path_must_be_one(tmp_path):
    with pytest.raises(pmc.OptionError, match="path must be"):
        opened("em").save(None)
    with pytest.raises(FileNotFoundError, match=r"absent\.json"):
        pmc.load(tmp_path / "absent.json")
