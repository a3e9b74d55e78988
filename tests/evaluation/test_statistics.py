import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_hybrid.evaluation import compare_recipes

# The published accuracies of Wang, Daly and Li's Table I: 28 subjects, types 1 to 4.
# fmt: off
TABLE = np.array([
    (50.87, 55.11, 50.18, 51.11), (37.27, 32.87, 37.74, 33.11),
    (34.95, 36.57, 34.69, 34.74), (50.97, 51.61, 50.21, 50.72),
    (27.99, 30.08, 29.43, 30.07), (28.00, 34.05, 31.71, 31.27),
    (38.42, 36.36, 34.46, 35.73), (27.82, 22.79, 21.57, 20.89),
    (38.87, 17.36, 22.94, 29.37), (37.96, 44.17, 39.11, 38.13),
    (39.12, 39.16, 37.94, 36.57), (34.27, 40.95, 37.30, 34.57),
    (29.66, 30.81, 36.76, 31.72), (44.92, 46.77, 42.11, 45.63),
    (35.19, 40.29, 38.17, 43.31), (41.18, 37.74, 37.51, 39.36),
    (31.71, 31.72, 33.56, 31.95), (27.99, 30.57, 35.86, 31.24),
    (23.61, 27.29, 28.24, 27.09), (34.47, 34.23, 35.64, 32.43),
    (29.42, 27.27, 28.50, 30.54), (38.62, 39.06, 39.72, 38.76),
    (29.62, 33.17, 34.07, 33.80), (31.26, 38.40, 37.28, 35.90),
    (50.24, 53.23, 54.20, 48.13), (35.64, 36.09, 34.25, 34.46),
    (39.56, 17.61, 19.06, 20.20), (34.02, 35.40, 32.98, 33.09),
])
# fmt: on


@pytest.fixture
def scores():
    wide = pd.DataFrame(TABLE).rename_axis(index="subject", columns="recipe")
    return wide.stack().rename("accuracy").reset_index()


def test_gives_the_values_of_the_published_table(scores):
    tests = compare_recipes(scores, metric="accuracy", chance=100 / 6).set_index("test")
    anova = tests.loc["anova"]
    assert (anova["df_between"], anova["df"]) == (3, 108)
    assert anova["statistic"] == pytest.approx(0.042, abs=5e-4)
    assert anova["p_value"] == pytest.approx(0.988, abs=5e-4)
    expected = [5.4e-14, 2.1e-11, 7.0e-13, 3.9e-13]
    np.testing.assert_allclose(tests.loc["chance_t", "p_value"], expected, rtol=0.03)
    paired = tests.loc["paired_t"]
    assert len(paired) == 6
    assert paired["p_value"].iloc[0] == pytest.approx(
        stats.ttest_rel(*TABLE.T[:2]).pvalue
    )
    assert paired["p_corrected"].min() == pytest.approx(
        min(1, 6 * paired["p_value"].min())
    )


def test_needs_subjects(scores):
    with pytest.raises(ValueError, match="two subjects"):
        compare_recipes(scores[:4], metric="accuracy", chance=0.5)
