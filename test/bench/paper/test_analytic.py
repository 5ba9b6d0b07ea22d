import numpy as np
import pytest
from PIL import Image

from pamcur_ros.bench.paper import analytic


def test_the_inverse_square_fields_second_singular_value_is_9_3_db_down():
    spectra = analytic.inverse_square_spectra()
    assert spectra["20 × 20"][1] == pytest.approx(-9.3, abs=0.05)
    assert all(-9.5 < spectrum[1] < -9 for spectrum in spectra.values())


def test_the_laplacian_gives_the_narrowest_box_from_accuracy_0_9_up():
    bounds, high = analytic.localization_bounds(), analytic.ACCURACIES >= 0.9
    assert (bounds["laplacian"] < np.minimum(bounds["gaussian"], bounds["cauchy"]))[high].all()
    assert bounds["gaussian"][0] < bounds["laplacian"][0]
    assert all((np.diff(kept) <= 0).all() for kept in bounds.values())


def test_lemma_1_is_not_tight_as_zeta_nears_sigma():
    ratios = analytic.tightness(np.array(0.99), 0.99 * np.array([0.5, 0.99999, 1.1]))
    assert 1 < ratios[0] < 1.01
    assert ratios[1] > 4
    assert np.isnan(ratios[2])


def test_a_sonar_images_spectrum_is_that_of_its_pixels(tmp_path):
    pixels = np.random.default_rng(0).integers(50, 255, (12, 30), dtype=np.uint8)
    Image.fromarray(pixels).save(tmp_path / "wreck.png")
    values = np.linalg.svd(pixels, compute_uv=False)
    name, spectrum = analytic.sonar_spectrum(tmp_path / "wreck.png")
    assert name == "wreck.png"
    np.testing.assert_allclose(spectrum, 10 * np.log10(values[:10] / values[0]), atol=1e-6)
