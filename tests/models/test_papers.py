"""The papers' printed shapes and sizes, and the layers that we wrote ourselves."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest
import torch
from torch import nn

from mne_hybrid import models
from mne_hybrid.features import ScalpImages, STFTMaps
from mne_hybrid.models._layers import DenseNorm, Standardize, SummaryLSTM
from mne_hybrid.models.uyulan2021 import _DropoutLSTM

CAP = mne.channels.make_standard_montage("biosemi64").ch_names


@pytest.fixture(autouse=True)
def _seed():
    torch.manual_seed(0)


def build(name, n_chans, n_times, sfreq, n_outputs, **options):
    chs_info = [{"ch_name": ch} for ch in CAP[:n_chans]]
    return models.MODELS[name](
        n_outputs, None, chs_info, n_times, None, sfreq, **options
    )


def size(module):
    return sum(p.numel() for p in module.parameters() if p.requires_grad)


def shapes(model):
    """Return each layer's output shape for one window."""
    found = {}
    for name, layer in model.named_modules():

        def record(layer, inputs, output, name=name):
            found[name] = tuple((output[0] if type(output) is tuple else output).shape)

        layer.register_forward_hook(record)
    model.eval()(torch.randn(model.input_shape))
    return found


def test_uyulan_table_1():
    model = build("Uyulan2021", 4, 125, 250, 4)
    layers = [model.cnn[0], model.cnn[3], *model.lstm, model.final_layer]
    assert [size(layer) for layer in layers] == [2176, 16448, 9000, 5100, 5100, 104]
    assert size(model) == 37928
    found = shapes(model)
    assert [found[f"cnn.{i}"][1::2] for i in (0, 1, 3)] == [
        (128, 122),
        (128, 30),
        (64, 29),
    ]
    assert found["lstm"] == (29, 1, 25)


def test_uyulan_is_causal():
    model, x = build("Uyulan2021", 4, 125, 250, 4).eval(), torch.randn(2, 4, 125)
    steps = model.forward_steps(x)
    assert steps.shape == (2, 4, 29)
    for step in (0, 7, 28):
        torch.testing.assert_close(steps[..., step], model(x[..., : 4 * step + 11]))


def test_recurrent_dropout_equals_the_equations():
    """One mask on the input and one on the recurrent state, at every step."""
    layer, x = _DropoutLSTM(6, 10, 0.4), torch.randn(9, 3, 6)
    torch.manual_seed(1)
    output = layer(x)
    torch.manual_seed(1)
    recurrent_mask = nn.functional.dropout(torch.ones(10), 0.4)
    input_mask = nn.functional.dropout(torch.ones(3, 6), 0.4)
    assert 0 < recurrent_mask.count_nonzero() < 10
    h = c = torch.zeros(3, 10)
    for step, actual in zip(x, output, strict=True):
        drive = (step * input_mask) @ layer.weight_ih.T + layer.bias
        i, f, g, o = (drive + (h * recurrent_mask) @ layer.weight_hh.T).chunk(4, 1)
        c = f.sigmoid() * c + i.sigmoid() * g.tanh()
        h = o.sigmoid() * c.tanh()
        torch.testing.assert_close(actual, h)


def test_lis_lstm_can_step_over_channels():
    network = models.Li2022(2, 3, n_times=1536, lstm_over="channels").eval()
    steps = []
    network.lstm.register_forward_hook(lambda _, x, out: steps.append(x[0]))
    x = torch.randn(2, 3, 1536)
    network(x), network(x.flip(1))
    assert steps[0].shape == (2, 3, 40 * 95)
    torch.testing.assert_close(steps[0], steps[1].flip(1))
    with pytest.raises(ValueError, match="'time' or 'channels'"):
        models.Li2022(2, 3, n_times=1536, lstm_over="space")


def test_li():
    found = shapes(build("Li2022", 3, 1536, 256, 2))
    assert (found["cnn.0"], found["cnn"]) == ((1, 40, 380), (1, 40, 95))
    assert found["lstm"] == (1, 95, 32)
    assert "lstm" not in shapes(build("Li2022CNN", 3, 1536, 256, 2))


@pytest.mark.parametrize(
    ("name", "shape", "filters"),
    [
        ("WangType1", (3, 1426, 3), [32, 4, 8, 16]),
        ("WangType2", (9, 9, 253), [40, 80]),
        ("WangType3", (62, 253), [40, 80]),
        ("WangType4", (1426, 11), [32, 62]),
    ],
)
def test_wang(name, shape, filters):
    model = build(name, 62, 1500, 250, 6)
    assert shapes(model)["input_layer"] == (1, *shape)
    convs = [m for m in model.modules() if isinstance(m, nn.Conv2d | nn.Conv3d)]
    assert [conv.out_channels for conv in convs] == filters


def test_yu_appendix():
    appendix = nn.ModuleList(
        [
            nn.Conv1d(2626, 1313, 1, bias=False),
            *(nn.Conv1d(a, b, 1) for a, b in [(1313, 512), (512, 256), (256, 128)]),
            nn.Conv1d(128, 64, 1),
            nn.BatchNorm1d(64),
            nn.LSTM(64, 32),
            nn.LSTM(32, 16),
            nn.Linear(16, 5),
        ]
    )
    model = build("Yu2023", 8, 2626, 250, 5)
    assert size(model) == size(appendix)
    assert shapes(model)["lstm2"] == (1, 8, 16)


def test_min_vgg_paper():
    assert shapes(build("ShallowCNN", 14, 640, 128, 4))["temporal"] == (5, 80, 8)
    model = build("CNN2", 14, 640, 128, 4)
    found = shapes(model)
    assert found["input_layer"] == (1, 5, 3, 28, 28)
    assert [found[f"cnn.{name}"][1:] for name in ("0.0", "0", "1.0", "1")] == [
        (32, 24, 24),
        (32, 12, 12),
        (64, 8, 8),
        (64, 4, 4),
    ]
    assert model.cnn[0][0].weight.numel() == 2400
    for name, n_layers in [("MinVGGA", 6), ("MinVGGB", 7), ("MinVGGC", 9)]:
        layers = build(name, 14, 640, 128, 4).modules()
        assert sum(isinstance(m, nn.Conv2d | nn.Linear) for m in layers) == n_layers
    found = shapes(build("MinVGGLSTM", 14, 640, 128, 4, average_frames=True))
    assert (found["lstm"], found["dense"]) == ((1, 128), (1, 512))


def test_sizes_in_the_manual():
    text = (Path(__file__).parents[2] / "doc/models.rst").read_text(encoding="utf-8")
    row = (
        r"models\.(\w+)`\n +- .*\n +- (\d+) × (\d+), (\d+) Hz, (\d+) classes\n +- (\S+)"
    )
    rows = re.findall(row, text)
    assert {name for name, *_ in rows} == set(models.MODELS)
    for name, *signal, count in rows:
        assert f"{size(build(name, *map(int, signal))):,}" == count, name


@pytest.mark.parametrize(
    ("name", "transformer"),
    [
        ("WangType1", STFTMaps("segments")),
        ("WangType2", STFTMaps("grid")),
        ("WangType3", STFTMaps("rows")),
        ("WangType4", STFTMaps("stacked")),
        ("MinVGGLSTM", ScalpImages()),
    ],
)
def test_input_layers_equal_the_transformers(name, transformer):
    data = np.random.default_rng(0).normal(1e-3, 2e-5, (2, 8, 641))
    epochs = mne.EpochsArray(
        data, mne.create_info(CAP[:8], 160, "eeg"), verbose="error"
    )
    layer = build(name, 8, 641, 160, 2).input_layer
    actual = layer(torch.tensor(data * 1e6, dtype=torch.float32))
    np.testing.assert_allclose(actual, transformer.fit_transform(epochs), atol=2e-3)
    with pytest.raises(ValueError, match="8 channels, 641 samples"):
        layer(torch.zeros(1, 8, 800))


@pytest.mark.parametrize("name", ["WangType4", "CNN2"])
def test_gains_of_channels_do_not_matter(name):
    x, gains = torch.randn(4, 3, 256), torch.tensor([[30.0], [100.0], [8.0]])
    one, other = (build(name, 3, 256, 128, 2, drop_prob=0.0) for _ in range(2))
    other.load_state_dict(one.state_dict())
    torch.testing.assert_close(one(x), other(x * gains), atol=0.02, rtol=0)


def test_missing_signal_arguments():
    with pytest.raises(ValueError, match="module__sfreq"):
        models.WangType3(2, 8, n_times=640)
    with pytest.raises(ValueError, match="rate above 60 Hz"):
        build("MinVGGA", 8, 640, 50, 2)
    with pytest.raises(ValueError, match=r"\['EEG 1'\].*set_montage"):
        models.WangType2(2, None, [{"ch_name": "EEG 1"}], 640, sfreq=160)
    with pytest.warns(RuntimeWarning, match="not anatomical"):
        models.CNN2(2, 8, n_times=640, sfreq=160)


@pytest.mark.parametrize("average", [False, True])
def test_summary_lstm_equals_torchs(average):
    ours, x = SummaryLSTM(20, 5, average=average), torch.randn(3, 6, 20)
    theirs = nn.LSTM(20, 5, batch_first=True)
    weights = [ours.weight_ih * 0.5, ours.weight_hh, ours.bias, torch.zeros(20)]
    theirs.load_state_dict(dict(zip(theirs.state_dict(), weights, strict=True)))
    steps = theirs(x)[0]
    torch.testing.assert_close(ours(x), steps.mean(1) if average else steps[:, -1])


def test_standardize_pools_its_batches():
    layer, x = Standardize((2, 1)), 5 * torch.randn(12, 2, 7) + torch.randn(12, 1, 1)
    for batch in x.split(4):
        layer(batch)
    var, mean = torch.var_mean(x, (0, 2), correction=0, keepdim=True)
    expected = (x - mean) / var.sqrt()
    torch.testing.assert_close(layer.eval()(x), expected, atol=1e-3, rtol=0)


def test_dense_norm_equals_torchs():
    x = torch.randn(4, 3, 5)
    torch.testing.assert_close(DenseNorm(5)(x), nn.BatchNorm1d(5)(x.mT).mT)
