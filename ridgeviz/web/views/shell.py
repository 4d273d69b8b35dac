"""The frame around the views: header, controls, status and the stores that the browser's scripts use."""

import json

from dash import dcc, html

from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.web.common.limits import LANES
from ridgeviz.web.common.messages import CANCELLED, Config
from ridgeviz.web.common.state import DATA, EARLIER_DEFAULTS, FIT, LOCAL, RESETS, VERSION
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.panels import controls
from ridgeviz.web.views import VIEWS
from ridgeviz.web.views.lessons import LESSONS

LANE_PARTS = ("order", "cancel", "status", "answer")

PAPER = "https://arxiv.org/abs/1604.01602"
DOWNLOADS = {
    "csv": "Coordinates (CSV)",
    "scores": "Scores (CSV)",
    "h5ad": "Annotated AnnData (h5ad)",
    "ply": "Ridge as a mesh (PLY)",
    "py": "Python code",
    "ridgeviz": "Analysis, to open again",
    "html": "Figure (HTML)",
    "png": "Figure (PNG)",
    "svg": "Figure (SVG)",
}


def lane_id(lane: int, part: str) -> str:
    return f"lane-{lane}-{part}"


def config(prefix: str, still: str | None = None) -> Config:
    return {
        "version": VERSION,
        "earlier": EARLIER_DEFAULTS,
        "prefix": prefix,
        "views": {view.path: view.name for view in VIEWS.values()},
        "local": list(LOCAL),
        "data": list(DATA),
        "fit": [name for name in FIT if name not in ("h", "ref")],
        "resets": {name: list(others) for name, others in RESETS.items()},
        "lessons": [[len(lesson.stops), lesson.start] for lesson in LESSONS],
        "lanes": LANES,
        "cancelled": CANCELLED,
        "fileBytes": UPLOAD.file_bytes,
        "still": still,
    }


def footer() -> html.Div:
    under = html.Div([html.P(id="facts"), html.P(id="legend")], className="under")
    return html.Div([under, html.Div(id="verdict", role="status"), html.P(id="sketch-line")], id="footer")


def layout(prefix: str) -> html.Div:
    stores = ["question", "picture", *(lane_id(lane, part) for lane in range(LANES + 1) for part in LANE_PARTS)]
    views = [
        html.Section(view.layout(), className="view", **attributes(data_views=view.name)) for view in VIEWS.values()
    ]
    return html.Div(
        [
            _header(prefix),
            controls.layout(),
            html.Main([_status(), *views, html.Div(id="selection"), footer()]),
            html.Div([dcc.Store(id=name) for name in stores], hidden=True),
        ],
        id="page",
        **attributes(data_config=json.dumps(config(prefix))),
    )


def wordmark() -> html.H1:
    return html.H1(["ridge", html.Span("viz")])


def about() -> html.P:
    paper = html.A("The paper", href=PAPER, target="_blank", title="Manifold unwrapping using density ridges")
    return html.P(["Noisy points move onto the ridge of their density, which is then laid flat. ", paper], id="about")


def _header(prefix: str) -> html.Header:
    tabs = [
        html.A(view.title, href=prefix + view.path[1:], id=f"tab-{name}", hidden=name == "file")
        for name, view in VIEWS.items()
    ]
    downloads = [html.Button(label, **attributes(data_download=kind)) for kind, label in DOWNLOADS.items()]
    return html.Header(
        [
            wordmark(),
            html.Nav(tabs, id="tabs", **attributes(aria_label="Views")),
            about(),
            html.Button("Copy link", id="copy-link", title="The address holds everything on this page"),
            html.Details(
                [html.Summary("Download"), html.Div([*downloads, html.Div(id="figure-options")], className="menu")],
                id="downloads",
            ),
        ]
    )


def _status() -> html.Div:
    """The scripts write these texts themselves, since they change faster than callbacks would."""
    busy = [
        html.Span(id="stage"),
        html.Progress(id="progress", value="0", **attributes(aria_label="Progress")),
        html.Button("Cancel", id="cancel"),
    ]
    trouble = [html.Span(id="message"), html.Button("Try again", id="retry"), html.Button("Close", id="dismiss")]
    return html.Div(
        [
            html.P("This browser has no WebGL, so the views are flat.", id="no-webgl", className="banner"),
            html.Div(trouble, id="trouble", className="banner", role="alert"),
            html.Div(busy, id="busy", role="status"),
        ],
        id="status",
    )
