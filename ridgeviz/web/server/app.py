"""Put the app together."""

import mimetypes
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

from dash import Dash

from ridgeviz.common.errors import InputError
from ridgeviz.common.resources import shipped
from ridgeviz.web.common import limits
from ridgeviz.web.jobs.local.manager import LocalJobs
from ridgeviz.web.server import callbacks
from ridgeviz.web.server.host_check import gated, host_names, path_prefix
from ridgeviz.web.server.routes import routes
from ridgeviz.web.views import shell


def create_app(prefix: str | None = None, own_host: str | None = None) -> tuple[Dash, Any]:
    """The Dash app and its job manager, which the caller must close. `host_check.py` explains the arguments."""
    prefix = path_prefix(prefix)
    mimetypes.add_type("text/javascript", ".js")  # Windows may map it to another type, which blocks JS modules
    jobs = _job_manager()
    app = Dash(
        __name__,
        title="ridgeviz",
        update_title="",
        assets_folder=str(shipped("assets")),
        assets_path_ignore=["scripts"],  # they are modules, which the callbacks import
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        background_callback_manager=jobs,
        meta_tags=[{"name": "color-scheme", "content": "light dark"}],
    )
    library = f'<link id="plotly" rel="preload" as="script" href="{prefix}plotly.js?{version("plotly")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", _icon() + library)
    app.layout = page = shell.layout(prefix)
    app.server.extensions["jobs"] = jobs
    app.server.register_blueprint(routes)
    app.server.wsgi_app = gated(app.server.wsgi_app, prefix, host_names(own_host))
    callbacks.register(app, page)
    return app, jobs


def _icon() -> str:
    """The icon is inlined, since a browser requests a linked icon again whenever the address changes."""
    return f'<link rel="icon" href="data:image/svg+xml,{quote((shipped("assets") / "icon.svg").read_text())}">'


def _job_manager() -> Any:
    if not limits.BROKER:
        return LocalJobs()
    if not limits.BROKER.startswith(("redis://", "rediss://")):
        raise InputError("RIDGEVIZ_BROKER must be a Redis URL, such as redis://localhost:6379/0.")
    try:
        from ridgeviz.web.jobs.celery.manager import BrokerJobs
    except ImportError as error:
        raise InputError(
            'RIDGEVIZ_BROKER is set, which needs Celery: install the extra with pip install ".[celery]".'
        ) from error
    return BrokerJobs()
