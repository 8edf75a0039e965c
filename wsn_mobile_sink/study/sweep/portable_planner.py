"""A user's planner function, in a form that reaches a sweep's workers."""

import importlib
import inspect
import pickle
from functools import partial
from typing import Any

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.planners.registry import Planner, name_of


class PortablePlanner:
    """A function pickled with its code, so that workers need neither its notebook nor its file.

    It is unpickled only when it is used. A module that a worker lacks then fails one run with a
    message, where it would have ended the worker. Raises InputError if it cannot be pickled.
    """

    def __init__(self, function: Planner) -> None:
        try:
            cloudpickle: Any = importlib.import_module("cloudpickle")
        except ImportError:
            raise InputError(
                "a sweep of a function needs cloudpickle: sudo apt install python3-cloudpickle"
            ) from None
        home = inspect.getmodule(function.func if isinstance(function, partial) else function)
        if home is not None:
            cloudpickle.register_pickle_by_value(home)
        try:
            self._pickled: bytes = cloudpickle.dumps(function)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"{name_of(function)} cannot be sent to a worker: {error}") from None
        finally:
            if home is not None:
                cloudpickle.unregister_pickle_by_value(home)

    def load(self) -> Planner:
        """The function. Raises whatever importing the modules that it uses does."""
        function: Planner = pickle.loads(self._pickled)
        return function
