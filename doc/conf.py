"""Sphinx configuration."""

import inspect
import os
import re

os.environ["TQDM_DISABLE"] = "1"  # other libraries' progress bars are noise on a page

from docutils import nodes

import mne_hybrid

project = "MNE-Hybrid"
author = "The MNE-Hybrid contributors"
copyright = f"2026, {author}"
release = mne_hybrid.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
nitpicky = True  # for our own names
nitpick_ignore_regex = [("py:.*", r"(?!mne_hybrid).*")]
default_role = "py:obj"

autodoc_typehints = "none"
autodoc_inherit_docstrings = False
# Names load lazily, so autosummary cannot find them by itself.
autosummary_context = {
    "public": {
        name: [n for n in module.__all__ if n not in mne_hybrid.__all__]
        for name in mne_hybrid.__all__
        if inspect.ismodule(module := getattr(mne_hybrid, name))
    }
}
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {
    "Decoder": "mne_hybrid.Decoder",
    "Epochs": "mne.Epochs",
    "Raw": "mne.io.Raw",
    **{
        name: name
        for name in [
            "mne.Annotations",
            "mne.Epochs",
            "mne.Info",
            "mne.Report",
            "mne.io.Raw",
            "mne_bids.BIDSPath",
            "mne_hybrid.evaluation.Evaluation",
            "mne_hybrid.evaluation.Reproduction",
            "pandas.DataFrame",
        ]
    },
}
copybutton_exclude = ".linenos, .gp"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_show_sourcelink = False
html_css_files = ["style.css"]
html_theme_options = {
    "navbar_align": "left",
    "header_links_before_dropdown": 6,
    # The tutorials' code and figures need the width.
    "secondary_sidebar_items": {
        "*": ["page-toc"],
        "generated/*": ["page-toc"],
        "auto_tutorials/**": [],
    },
}
html_sidebars = {"install": [], "results": [], "contributing": []}

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": r"\d\d_",
    "within_subsection_order": "FileNameSortKey",
    "subsection_order": ["../tutorials/using", "../tutorials/papers"],
    "capture_repr": ("_repr_html_",),
    "ignore_repr_types": r"matplotlib|mne_bids",
    "abort_on_example_error": True,
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

# These references give each name a page of its own, so links to them need no
# inventory, and the site builds without a network.
_REFERENCES = {
    "mne": "https://mne.tools/stable/generated/",
    "mne_bids": "https://mne.tools/mne-bids/stable/generated/",
    "braindecode": "https://braindecode.org/stable/generated/",
    "sklearn": "https://scikit-learn.org/stable/modules/generated/",
    "pandas": "https://pandas.pydata.org/docs/reference/api/",
}


def _link_outside(app, env, node, content):
    target = node["reftarget"]
    if target.startswith(("python:", "numpy:")):  # numpydoc's links for plain types
        return nodes.Text(re.sub(r"^\w+:", "", content.astext()))
    base = _REFERENCES.get(target.partition(".")[0])
    if base is None or "." not in target:
        return None
    page = re.sub(r"(\.[A-Z]\w*)\.\w+$", r"\1", target)  # a method is on its class's
    return nodes.reference("", "", content, refuri=f"{base}{page}.html#{target}")


def _skip_routing(app, what, name, obj, skip, options):
    return True if re.fullmatch(r"set_\w+_request", name) else None


def setup(app):
    """Link to other projects' references, and leave out scikit-learn's own methods."""
    app.connect("autodoc-skip-member", _skip_routing)
    app.connect("missing-reference", _link_outside)
