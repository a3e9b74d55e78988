"""A paper's recipes as decoders, for each rung of the ladder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.base import clone

from ..._eeg.matching import match_channels
from ..._eeg.provenance import people
from ..._eeg.windows import Windows
from ...decoding import Decoder
from ...decoding._internal import model_info, plan_fit
from ...preprocessing import ICACleaner
from ...recipes import Paper, Recipe, get_recipe
from ...recipes._internal import CENTRAL_ROWS


@dataclass(frozen=True)
class Settings:
    """What the user chose of the training."""

    picks: Sequence[str] | None
    max_epochs: int | None
    grid_search: bool
    bfloat16: bool
    device: str | None
    seed: int

    def as_published(self, paper: Paper, name: str, windows: Windows) -> Decoder:
        """Return one of the paper's recipes, with the paper's training."""
        recipe = get_recipe(name)
        own = None if recipe.is_network else paper.baseline_protocol
        channels = (own or paper.protocol).channels
        if channels and None not in match_channels(channels, windows.info.ch_names):
            recipe = replace(recipe, channels=channels, min_channels=len(channels))
        searched = self.grid_search and name == next(iter(paper.published))
        if self.max_epochs is None and not searched and paper.plateau:
            training = replace(recipe.training, plateau=paper.plateau)
            recipe = replace(recipe, training=training)
        grid = paper.protocol.param_grid if searched else None
        return self._decoder(recipe).set_params(param_grid=grid)

    def for_people(self, paper: Paper, name: str) -> Decoder:
        """Give a paper's network the band, alignment and mirroring of ``hybrid``."""
        recipe = get_recipe(name)
        if recipe.channels is None:
            recipe = replace(recipe, channels=CENTRAL_ROWS, min_channels=9)
        training = replace(
            recipe.training,
            max_epochs=paper.people_epochs,
            batch_size=min(recipe.training.batch_size, 32) if not recipe.crop else 64,
            cosine=True,
        )
        recipe = replace(
            recipe,
            band=(8.0, 30.0),
            eog=False,
            steps=(),  # after whitening, PCA has no order; and ICA is one person's
            scale=1e6,
            mirror=True,
            training=training,
        )
        return self._decoder(recipe).set_params(align=True)

    def hybrid(self) -> Decoder:
        """Return our own decoder, aligned and trained as it always is."""
        decoder = self._decoder(get_recipe("hybrid"))
        return decoder.set_params(align=True, max_epochs=None)

    def _decoder(self, recipe: Recipe) -> Decoder:
        if self.bfloat16 and recipe.is_network and recipe.name != "hybrid":
            recipe = replace(recipe, training=replace(recipe.training, bfloat16=True))
        return Decoder(
            recipe,
            picks=self.picks,
            max_epochs=self.max_epochs,
            device=self.device,
            random_state=self.seed,
        )


def has_ica(decoder: Decoder) -> bool:
    """Tell whether a decoder's recipe fits an ICA."""
    return any(isinstance(step, ICACleaner) for step in decoder.recipe.steps)


def without_ica(decoder: Decoder) -> Decoder:
    """Return a copy for signal that has been cleaned already."""
    steps = tuple(s for s in decoder.recipe.steps if not isinstance(s, ICACleaner))
    return clone(decoder).set_params(recipe=replace(decoder.recipe, steps=steps))


def cleaned_by_person(windows: Windows, decoder: Decoder) -> Windows:
    """Apply a decoder's ICA to unfiltered windows, fitted for each person alone."""
    recipe, preprocessor = plan_fit(decoder, windows)
    template = next(step for step in recipe.steps if isinstance(step, ICACleaner))
    channels = preprocessor.rows(windows.info.ch_names)
    data = windows.data.copy()
    for rows in people(windows.table).values():
        ica = clone(template).set_params(
            info=model_info(preprocessor),
            random_state=decoder.random_state,
            verbose="warning",
        )
        ica.fit(preprocessor(windows[rows], recipe))
        own = np.ix_(rows, np.array(channels))
        data[own] = ica.transform(data[own])
    return replace(windows, data=data)
