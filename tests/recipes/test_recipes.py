import importlib
import pkgutil
import subprocess
import sys

import numpy as np
import pytest

import mne_hybrid as mh

PAPERS = ["uyulan2021", "li2022", "wang", "yu2023", "min_vgg_lstm"]
CHANNELS = ("Fp1", "C3", "Cz", "C4", "Pz")
# Shorter training than the papers', in smaller batches.
SETTINGS = {
    "uyulan2021": {"max_epochs": 14, "batch_size": 32, "lr": 3e-3},
    "shallow_cnn": {"max_epochs": 25},
    "wang_type2": {"max_epochs": 15},
    "wang_type3": {"max_epochs": 25},
    "hybrid": {"max_epochs": 15},
}


@pytest.mark.parametrize("name", [n for n in mh.list_recipes() if n != "yu2023"])
def test_learns_a_simulated_effect_on_held_out_runs(simulated, name):
    epochs = simulated(
        runs=(1, 2, 3, 4), n_trials=32, effect_size=2.5, ch_names=CHANNELS
    )
    settings = {"max_epochs": 8, "batch_size": 16} | SETTINGS.get(name, {})
    decoder = mh.Decoder(name, random_state=0, **settings).fit(epochs["run != '4'"])
    assert decoder.score(epochs["run == '4'"]) >= 0.75  # p < 0.004 by chance


def test_yu2023_learns_given_enough_windows(simulated):
    """It has weights for every time point, so it needs many shifted windows."""
    epochs = simulated(
        runs=(1, 2, 3), window=0.5, stride=0.05, effect_size=2.5, ch_names=CHANNELS
    )
    decoder = mh.Decoder(
        "yu2023", picks=CHANNELS[:4], band=(8, 30), max_epochs=12, random_state=0
    )
    assert decoder.fit(epochs["run != '3'"]).score(epochs["run == '3'"]) >= 0.7


@pytest.mark.parametrize("name", ["csp_lda", "csp_svm", "csp_nb", "wpd_svm"])
def test_baselines_vote_among_many_classes(simulated, name):
    classes = ("left_hand", "right_hand", "feet", "both_hands")
    epochs = simulated(classes=classes, n_trials=32, effect_size=2.0)
    assert mh.Decoder(name).fit(epochs[:64]).score(epochs[64:]) > 0.6


@pytest.mark.parametrize("name", ["csp_lda", "ts_lr", "hybrid"])
def test_average_reference(simulated, name):
    epochs = simulated(effect_size=1.5, ch_names=(*CHANNELS, "F3", "F4"))
    epochs.set_eeg_reference()
    decoder = mh.Decoder(name, align=True, random_state=0).fit(epochs[:40])
    assert decoder.score(epochs[40:]) >= 0.75


def test_says_what_it_needs(simulated):
    emotiv = simulated(runs=(1,), ch_names=("AF3", "FC5", "FC6", "AF4"))
    with pytest.raises(
        ValueError, match=r"li2022 needs the channels C3, Cz, C4.*picks="
    ):
        mh.Decoder("li2022").fit(emotiv)
    decoder = mh.Decoder("li2022", picks=["fc5", "fc6"], max_epochs=1).fit(emotiv)
    assert decoder.info_.ch_names == ["FC5", "FC6"]


def test_every_paper_names_recipes_that_exist():
    named = {
        recipe for name in PAPERS for recipe in mh.recipes.get_paper(name).published
    }
    assert named == set(mh.list_recipes()) - {"hybrid", "ts_lr", "fbcsp", "fb_ts"}


def test_a_recipe_is_a_copy():
    mh.recipes.get_recipe("ts_lr").model.set_params(logisticregression__C=np.inf)
    assert mh.recipes.get_recipe("ts_lr").model[-1].C == 1


def test_every_listed_name_is_a_recipe_and_none_is_unlisted():
    modules = [m.name for m in pkgutil.iter_modules(mh.recipes.__path__)]
    defined = [
        recipe.name
        for name in modules
        if not name.startswith("_")
        for recipe in importlib.import_module(f"mne_hybrid.recipes.{name}").RECIPES
    ]
    assert sorted(defined) == mh.list_recipes()


def test_listing_recipes_loads_no_large_library():
    code = "import sys, mne_hybrid; mne_hybrid.list_recipes(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "mne_hybrid.recipes" in loaded
    assert not {"torch", "sklearn", "pyriemann"} & set(loaded)


def test_braindecode_networks_get_their_authors_training():
    """The published settings of Altaheri et al. (2023) and Lawhern et al. (2018)."""
    atcnet, eegnet = map(mh.recipes.get_recipe, ["ATCNet", "EEGNet"])
    assert (atcnet.sfreq, atcnet.training.max_epochs) == (250, 1000)
    assert (eegnet.sfreq, eegnet.training.max_epochs) == (128, 500)
