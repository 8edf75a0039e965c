"""The mission's state in the store, from which the node resumes after a restart."""

import logging
from contextlib import suppress
from typing import Any

from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.formats.plan.plan_file import problem_from_json, problem_identity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem

log = logging.getLogger(__name__)


class Journal:
    """The notes `state`, `plans` and `links`, and the `mission` that they belong to."""

    def __init__(self, store: Store, problem: Problem, *, emulated: bool) -> None:
        self._store = store
        self._unsaved: dict[str, object] = {}
        self.trouble: str | None = None
        mission = {"emulated": emulated, "field": problem_identity(problem)}
        earlier = store.recall("mission")
        if earlier and _as_of_today(earlier) == mission:
            self.state, self.plans = store.recall("state"), store.recall("plans")
            self.links = store.recall("links")
        else:
            if earlier:
                log.warning("The field or its settings have changed, so the mission starts afresh")
            self.state, self.plans, self.links = None, [], None
            self.write(mission=mission, state=None, plans=[], links=None)
            with suppress(StoreError):  # the notes have met the same trouble, and report it
                store.forget_emulated_packets()

    def write(self, **notes: object) -> None:
        """Save some notes. If that fails they are saved with the next, so that all stay in step."""
        self._unsaved |= notes
        try:
            self._store.note(self._unsaved)
        except StoreError as error:
            self.trouble = f"Cannot save the mission's state: {error}"
        else:
            self._unsaved, self.trouble = {}, None


def _as_of_today(mission: dict[str, Any]) -> dict[str, Any] | None:
    """As this release would have written it: a setting that is newer has its default."""
    try:
        return mission | {"field": problem_identity(problem_from_json(mission["field"]))}
    except InputError:
        return None
