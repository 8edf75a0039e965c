"""Which of the controller server's plugins the navigator's goals will use."""

from wsn_mobile_sink.doctor.findings import NotObservedError
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import CONTROLLER, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot

ROTATION_SHIM = "nav2_rotation_shim_controller::RotationShimController"


def is_shim(controller: Parameters) -> bool:
    """The rotation shim shares its parameters' prefix with its primary controller."""
    return controller.text("plugin") == ROTATION_SHIM


def chosen_name(server: Parameters, kind: str, setup: Setup) -> str | None:
    """The plugin of a kind, such as "goal_checker", that Nav2 takes; None if it refuses the goal.

    An empty id stands for the only plugin that is loaded.
    """
    loaded, wanted = server.names(f"{kind}_plugins"), getattr(setup.options, f"{kind}_id")
    if not wanted and len(loaded) == 1:
        return loaded[0]
    return wanted if wanted in loaded else None


def chosen_plugin(setup: Setup, seen: Snapshot, kind: str) -> Parameters:
    """The parameters of the controller, the goal checker or the progress checker."""
    server = Parameters.of(seen, setup.nav2(CONTROLLER))
    if (name := chosen_name(server, kind, setup)) is None:
        raise NotObservedError(f"No {kind.replace('_', ' ')} of {server.node} is chosen.")
    return server.plugin(name)
