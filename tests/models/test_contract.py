"""What braindecode asks of its own models, and what the Decoder asks of ours."""

import copy
import inspect
import io
import json
import types

import mne
import numpy as np
import pytest
import torch
from braindecode import EEGClassifier
from braindecode.models import EEGModuleMixin
from safetensors.torch import load, save
from torch import nn

from mne_hybrid._eeg.electrodes import standard_position
from mne_hybrid.models import MODELS

CYTON = ["P3", "P4", "C3", "C4", "F3", "F4", "Cz", "Pz"]
EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
GRAZ = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
CAP = mne.channels.make_standard_montage("biosemi64").ch_names


def channels(names):
    return [
        {"ch_name": name, "loc": [*standard_position(name).tolist(), *[0.0] * 9]}
        for name in names
    ]


SIGNAL = {
    "n_outputs": 3,
    "chs_info": channels(CYTON[2:6]),
    "n_times": 257,
    "sfreq": 128,
}


@pytest.fixture(params=MODELS)
def cls(request):
    torch.manual_seed(0)
    return MODELS[request.param]


@pytest.fixture
def x():
    return 20 * torch.randn(3, 4, 257, generator=torch.Generator().manual_seed(1))


@pytest.fixture
def model(cls, x):
    """A network in evaluation mode whose running statistics have moved."""
    model = cls(**SIGNAL)
    with torch.no_grad():
        model(x)
    return model.eval()


def test_signature(cls, model):
    assert issubclass(cls, EEGModuleMixin)
    parameters = inspect.signature(cls.__init__).parameters
    assert issubclass(parameters["activation"].default, nn.Module)
    assert 0 <= parameters["drop_prob"].default < 1
    assert "final_layer" in [name for name, _ in model.named_children()][-2:]
    for name, parameter in parameters.items():
        assert parameter.kind != parameter.KEYWORD_ONLY or name in cls.__doc__
    assert "from braindecode.models import" not in cls.__doc__
    assert cls.__name__ in str(model)


def test_activation_and_dropout_act(cls, x):
    model = cls(**SIGNAL, activation=nn.Softsign, drop_prob=0.5)
    assert any(isinstance(layer, nn.Softsign) for layer in model.modules())
    assert not torch.allclose(copy.deepcopy(model)(x), copy.deepcopy(model)(x))


@pytest.mark.parametrize(
    "timing",
    [
        {"n_times": 256, "sfreq": 128.0},
        {"n_times": 256, "input_window_seconds": 2.0},
        {"sfreq": 128.0, "input_window_seconds": 2.0},
    ],
)
def test_any_sufficient_timing(cls, timing):
    model = cls(n_outputs=3, chs_info=SIGNAL["chs_info"], **timing)
    assert model.eval().get_output_shape() == (1, 3)


@pytest.mark.filterwarnings("ignore:.*got no chs_info")
def test_channel_count_alone(cls, x):
    model = cls(n_outputs=3, n_chans=4, n_times=257, sfreq=128)
    assert model(x).shape == (3, 3)


@pytest.mark.parametrize(
    ("names", "sfreq"),
    [
        (CYTON, 250),
        (EMOTIV.split(), 128),
        (GRAZ.split(), 256),
        (CAP, 160),
        (["Cz"], 125),
    ],
    ids=["8", "14", "22", "64", "1"],
)
def test_montages_and_rates(cls, names, sfreq):
    n_times = 3 * sfreq + 1
    model = cls(n_outputs=4, chs_info=channels(names), n_times=n_times, sfreq=sfreq)
    with torch.no_grad():
        logits = model(20 * torch.randn(2, len(names), n_times))
    assert logits.shape == (2, 4)
    assert logits.isfinite().all()


def test_fits_epochs_by_name(cls):
    data = np.random.default_rng(0).normal(0, 2e-5, (5, 4, 257))
    info = mne.create_info(CYTON[2:6], 128, "eeg")
    epochs = mne.EpochsArray(data, info, verbose="error")
    net = EEGClassifier(
        cls.__name__,
        max_epochs=1,
        batch_size=4,
        iterator_train__drop_last=False,  # the last batch holds one trial
        train_split=None,
        verbose=0,
    ).fit(epochs, np.arange(5) % 2)
    assert type(net.module_) is cls
    assert net.predict_proba(epochs).shape == (5, 2)
    assert np.isfinite(net.history[-1, "train_loss"])


def test_samples_are_independent(model, x):
    logits = model(x)
    torch.testing.assert_close(torch.cat([model(one[None]) for one in x]), logits)
    assert not torch.equal(logits[0], logits[1])


def test_every_parameter_is_trained(model, x):
    model.train()(x).square().sum().backward()
    for name, parameter in model.named_parameters():
        if parameter.requires_grad:
            assert parameter.grad is not None, name
            assert parameter.grad.isfinite().all(), name


def test_flat_input(model, x):
    x[:, 0], x[1] = 7.0, 0.0
    assert model(x).isfinite().all()
    assert model.train()(x).isfinite().all()


def test_rebuilt_from_json_and_safetensors(cls, x):
    model = cls(**SIGNAL, activation=nn.ELU, drop_prob=0.1)
    model(x)
    config = json.loads(json.dumps(model.get_config()))
    assert config["drop_prob"] == 0.1
    rebuilt = cls.from_config(config)
    rebuilt.load_state_dict(load(save(model.state_dict())))
    torch.testing.assert_close(rebuilt.eval()(x), model.eval()(x), rtol=0, atol=0)


def test_reset_head(model, x):
    before = copy.deepcopy(model.state_dict())
    model.reset_head(5)
    assert model(x).shape == (3, 5)
    assert model.n_outputs == model.get_config()["n_outputs"] == 5
    for name, value in model.state_dict().items():
        assert name.startswith("final_layer") or torch.equal(value, before[name])


def test_input_layer_can_be_computed_once(model, x):
    if not hasattr(model, "input_layer"):
        assert not any("Layout" in type(layer).__name__ for layer in model.modules())
        return
    name, layer = next(model.named_children())
    assert name == "input_layer"
    assert not layer.state_dict()
    logits, laid_out = model(x), layer(x)
    assert torch.equal(layer.train()(x), laid_out)
    model.input_layer = nn.Identity()
    assert torch.equal(model(laid_out), logits)


def test_short_window_names_the_shortest(cls):
    with pytest.raises(ValueError, match=r"at least \d+ samples") as error:
        cls(**SIGNAL | {"n_times": 1})
    shortest = int(str(error.value).split("at least ")[1].split()[0])
    model = cls(**SIGNAL | {"n_times": shortest})
    assert model(torch.randn(2, 4, shortest)).shape == (2, 3)
    with pytest.raises(ValueError, match=f"at least {shortest} samples"):
        cls(**SIGNAL | {"n_times": shortest - 1})


# torch warns about its own deprecations, and about nn.LSTM's list of weights.
upstream_warnings = pytest.mark.filterwarnings(
    "ignore:.*torch.jit.*",
    "ignore::DeprecationWarning:torch",
    "ignore:.*_flat_weights.*",
)


@upstream_warnings
def test_compiles(model, x):
    """Trace every network, but generate C++ for one only: each takes long."""
    torch.compiler.reset()
    small = type(model).__name__ == "Li2022CNN"
    compiled = torch.compile(model, backend="inductor" if small else "aot_eager")
    with torch.no_grad():
        torch.testing.assert_close(compiled(x), model(x), atol=1e-4, rtol=0)


@upstream_warnings
def test_exports(model, x):
    exported = torch.export.export(model, (x,), strict=False)
    torch.testing.assert_close(exported.module()(x), model(x))


@upstream_warnings
def test_plain_copy_scripts_and_saves(model, x):
    plain = type("Plain", (nn.Module,), {})().eval()
    for name, child in model.named_children():
        plain.add_module(name, child)
    for name, value in vars(model).items():
        if isinstance(value, int | float) and not name.startswith("_"):
            setattr(plain, name, value)
    plain.forward = types.MethodType(type(model).forward, plain)
    file = io.BytesIO()
    torch.jit.save(torch.jit.script(plain), file)
    file.seek(0)
    torch.testing.assert_close(torch.jit.load(file)(x), model(x))
