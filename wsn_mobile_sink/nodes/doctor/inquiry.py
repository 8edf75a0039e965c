"""Asking one node for its parameters and its lifecycle state, without waiting for it."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.srv import GetState
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.task import Future

REPEAT_AFTER = 1.0  # s; DDS drops an answer if the server has not yet discovered the client


class Question:
    """One request to a service. It is repeated until the first answer goes to `on_answer`."""

    def __init__(self, client: Any, request: Any, on_answer: Callable[[Any], None]) -> None:
        self._client, self._request, self._on_answer = client, request, on_answer
        self._due, self.is_answered = 0.0, False

    def ask_if_due(self) -> None:
        if time.monotonic() >= self._due and self._client.service_is_ready():
            self._due = time.monotonic() + REPEAT_AFTER
            self._client.call_async(self._request).add_done_callback(self._on_done)

    def _on_done(self, future: Future) -> None:
        if not self.is_answered:
            self.is_answered = True
            self._on_answer(future.result())


class Inquiry:
    """`parameters` and `state` are None until the node has given them."""

    def __init__(self, observer: Node, node: str) -> None:
        self._observer, self._node = observer, node
        self.parameters: dict[str, Any] | None = None
        self.state: str | None = None
        self._open: list[Question] = []
        self._asked: set[str] = set()
        self._values: dict[str, Any] = {}
        self._batches: list[list[str]] = []

    @property
    def is_waiting(self) -> bool:
        return any(not question.is_answered for question in self._open)

    def advance(self, services: set[str]) -> None:
        """Ask whatever is due, of those of the `services` that are this node's."""
        for name, kind, on_answer in (
            ("list_parameters", ListParameters, self._on_names),
            ("get_state", GetState, self._on_state),
        ):
            if (service := f"{self._node}/{name}") in services - self._asked:
                self._asked.add(service)
                client = self._observer.create_client(kind, service)
                self._open.append(Question(client, kind.Request(), on_answer))
        self._open = [question for question in self._open if not question.is_answered]
        for question in self._open:
            question.ask_if_due()

    def _on_state(self, answer: GetState.Response) -> None:
        self.state = answer.current_state.label

    def _on_names(self, answer: ListParameters.Response) -> None:
        self._getter = self._observer.create_client(GetParameters, f"{self._node}/get_parameters")
        self._batches = [list(answer.result.names)]
        self._ask_for_values()

    def _ask_for_values(self) -> None:
        if not self._batches:
            self.parameters = self._values
            return
        names = self._batches.pop()
        on_answer = partial(self._on_values, names)
        self._open.append(Question(self._getter, GetParameters.Request(names=names), on_answer))
        self._open[-1].ask_if_due()

    def _on_values(self, names: list[str], answer: GetParameters.Response) -> None:
        """A node gives no values at all if one is declared and not set, as some of Nav2's are.

        So a batch that fails is asked for again in halves.
        """
        if len(answer.values) == len(names):
            for name, value in zip(names, answer.values, strict=True):
                if value.type != ParameterType.PARAMETER_BYTE_ARRAY:  # which JSON cannot hold
                    self._values[name] = parameter_value_to_python(value)
        elif half := len(names) // 2:
            self._batches += [names[:half], names[half:]]
        self._ask_for_values()
