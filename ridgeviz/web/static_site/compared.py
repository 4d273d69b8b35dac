"""Compare on the exported site: a picture for every address that its sliders and its picker can reach."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common.state import RESETS, State, read_state
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.panels.drawing import Picture, Results, View
from ridgeviz.web.static_site import stills
from ridgeviz.web.views import compare
from ridgeviz.web.views.compare.contest import FIRST_RIVAL, OURS
from ridgeviz.web.views.compare.knobs import Offer

POINTS = 1500  # at most. The rivals' time grows with the square of this
#: The address's fields that choose a picture. assets/scripts/still.js joins their values to give its name.
FIELDS = ("noise", "left_at", "right", "right_at")
OFFER = Offer(
    noise_factors=(1, 1.5, 2),
    bandwidth_factors=(1 / 3, 1, 3),
    neighbours=(5, 8, 12, 20, 40),
    perplexities=(5, 15, 40),
    has_server=False,
)
WITH_OTHER_NOISE = replace(OFFER, methods=(OURS, FIRST_RIVAL))

Fields = dict[str, str]


def script(dataset: str, body: Any, draw: Callable[[View, State], Picture], points: int = POINTS) -> str:
    """The script that holds one dataset's pictures."""
    base = State(dataset, size=min(points, BUILTINS[dataset].size))
    pictures: dict[str, Json] = {}
    waiting: list[Fields] = [{}]
    while waiting:
        fields = waiting.pop(0)
        name = ",".join(fields.get(field, "") for field in FIELDS)
        if name not in pictures:
            view = replace(
                compare.VIEW, draw=partial(compare.draw, offer=WITH_OTHER_NOISE if "noise" in fields else OFFER)
            )
            picture = draw(view, read_state(f"{base.query()}&{urlencode(fields)}"))
            pictures[name] = stills.still(picture, "", body)
            waiting += [_changed(fields, changes) for changes in _offered_changes(picture)]
    return stills.stills_script(f"compare-{dataset}", pictures, Results().dataset(base))


def _offered_changes(picture: Picture) -> Iterator[dict[str, str | None]]:
    for properties in picture.props.values():
        if "data-knob" in properties:
            yield from json.loads(properties["data-knob"])["changes"]
    for card in picture.props["rivals"]["children"]:
        yield json.loads(getattr(card.children[0], "data-set"))


def _changed(fields: Fields, changes: dict[str, str | None]) -> Fields:
    """As `change` in assets/scripts/address.js."""
    moved = [name for name, text in changes.items() if fields.get(name) != text]
    kept = {name: text for name, text in fields.items() if not any(name in RESETS.get(each, ()) for each in moved)}
    return {name: text for name, text in (kept | changes).items() if text is not None}
