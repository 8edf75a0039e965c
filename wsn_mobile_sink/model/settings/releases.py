"""The settings that release 1.0.0 had. Later ones are left out of what it may read, while unset."""

from wsn_mobile_sink.model.settings.shared import Settings

_FIRST_RELEASE = """
    planner slowest round_time max_length max_hops time_limit seed rate buffer range energy
    packet_size base id_column x_column y_column sheet crs datum obstacles ideal speed acceleration
    turn_rate clearance position_error reserve link bit_rate send_energy amplifier_energy
    receive_energy send_power receive_power bins lookahead deadline_weight combine_only
    rotation_tolerance cycle_rounds max_rounds
"""

LATER_SETTINGS = tuple(
    entry.name for entry in Settings.declared() if entry.name not in _FIRST_RELEASE.split()
)
"""The names of the shared settings that have been added since."""
